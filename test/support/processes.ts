import { spawn } from 'node:child_process';
import { resolve } from 'node:path';

const MAIN = resolve(import.meta.dirname, '../../dist/cli/main.js');

export type OffprintProcess = ReturnType<typeof spawnOffprint>;

/** The built command, with only the given settings. */
export function spawnOffprint(
  args: string[],
  env: Record<string, string | undefined> = {},
  { cwd = undefined as string | undefined, main = MAIN } = {},
) {
  const child = spawn(process.execPath, [main, ...args], { cwd, env: { PATH: process.env['PATH'], ...env } });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text: string) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text: string) => (output.stderr += text));
  const ended = new Promise<{ code: number | null; stdout: string; stderr: string }>((done) =>
    child.once('close', (code) => done({ code, ...output })),
  );
  return {
    child,
    output,
    ended,
    /** Resolves once `serve` or `worker` is running; for `serve`, to its address. */
    ready: () =>
      new Promise<string>((done, fail) => {
        const look = () => {
          const found = /running at ([^\s,]+)[^]*deposit-list|workers are running/.exec(output.stdout);
          if (found) done(found[1] ?? '');
        };
        look();
        child.stdout.on('data', look);
        void ended.then(({ stderr }) => fail(new Error(`offprint ${args.join(' ')} ended: ${stderr}`)));
      }),
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return ended;
    },
  };
}

export function runOffprint(...parameters: Parameters<typeof spawnOffprint>) {
  const running = spawnOffprint(...parameters);
  running.child.stdin.end();
  return running.ended;
}
