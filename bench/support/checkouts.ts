import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { mkdtemp, readFile, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';

type Output = 'pipe' | 'inherit';

export const WORKING_TREE = resolve(import.meta.dirname, '../..');

/** The main job comes first, and the slowest last. */
export function benchmarksIn(checkout: string): string[] {
  const folder = join(checkout, 'bench');
  const rank = (name: string): number => (name === 'sync' ? 0 : name === 'scale' ? 2 : 1);
  return (existsSync(folder) ? readdirSync(folder) : [])
    .filter((file) => file.endsWith('.ts') && file !== 'main.ts')
    .map((file) => file.slice(0, -3))
    .sort((a, b) => rank(a) - rank(b));
}

/** A checkout runs its own copy of the benchmark, because only that knows its modules and tables. */
export function runBenchmark(checkout: string, name: string, args: readonly string[], output: Output): Promise<string> {
  return run(checkout, [process.execPath, '--import', 'tsx', `bench/${name}.ts`, ...args], output);
}

/** Builds a commit in a temporary folder, which is removed when this process ends. */
export async function buildCommit(commit: string): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), 'offprint-commit-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

  console.error(`Building ${commit}…`);
  await run(WORKING_TREE, ['git', 'archive', `--output=${join(folder, 'commit.tar')}`, commit]);
  await run(folder, ['tar', '-xf', 'commit.tar']);
  const lockFile = (checkout: string): Promise<string> => readFile(join(checkout, 'package-lock.json'), 'utf8');
  if ((await lockFile(folder)) === (await lockFile(WORKING_TREE))) {
    await symlink(join(WORKING_TREE, 'node_modules'), join(folder, 'node_modules'));
  } else {
    await run(folder, ['npm', 'ci', '--include=dev', '--ignore-scripts', '--no-audit', '--loglevel=error']);
  }
  await run(folder, ['npm', 'run', '--silent', 'build']);
  return folder;
}

/** Gives what the command printed, if that is piped. */
async function run(cwd: string, command: readonly [string, ...string[]], output: Output = 'inherit'): Promise<string> {
  const [program, ...args] = command;
  const child = spawn(program, args, { cwd, stdio: ['ignore', output, 'inherit'] });
  const [printed] = await Promise.all([child.stdout ? text(child.stdout) : '', once(child, 'close')]);
  if (child.exitCode !== 0) throw new Error(`${printed}Failed in ${cwd}: ${command.join(' ')}`);
  return printed;
}
