import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { cp, symlink, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { scratchFolder } from '../support/database.ts';

export const CHECKOUT = resolve(import.meta.dirname, '../..');

/** As in a user's shell: nothing that `npm run` adds may lend the checkout's tools or settings. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(npm_(?!config_(registry|cache)$)|GIT_)/.test(name)),
  ),
  PATH: process.env['PATH']
    ?.split(':')
    .filter((folder) => !folder.includes('node_modules/.bin'))
    .join(':'),
};

export async function run(cwd: string, program: string, ...args: string[]) {
  const { stdout } = await promisify(execFile)(program, args, { cwd, env, maxBuffer: 2 ** 26 }).catch((error) => {
    throw new Error(`${error.message}${error.stdout}`);
  });
  return stdout;
}

/** What a commit of the working tree would hold, so that no build or install touches the checkout. */
async function copyOfCheckout() {
  const copy = await scratchFolder();
  const listed = await run(CHECKOUT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const path of listed.split('\0').filter((path) => path && existsSync(join(CHECKOUT, path))))
    await cp(join(CHECKOUT, path), join(copy, path));
  return copy;
}

export async function packedTarball() {
  const copy = await copyOfCheckout();
  await symlink(join(CHECKOUT, 'node_modules'), join(copy, 'node_modules'));
  const printed = await run(copy, 'npm', 'pack', '--silent');
  return join(copy, printed.trim().split('\n').at(-1)!);
}

export async function gitUrl() {
  const copy = await copyOfCheckout();
  const git = (...args: string[]) =>
    run(copy, 'git', '-c', 'user.name=Test', '-c', 'user.email=test@example.org', ...args);
  await git('init', '--quiet');
  await git('add', '--all');
  await git('commit', '--quiet', '--no-verify', '--no-gpg-sign', '--message', 'The working tree');
  return `git+${pathToFileURL(copy).href}`;
}

/** A new project that depends on Offprint. */
export async function projectWith(specifier: string, ...flags: string[]) {
  const project = await scratchFolder();
  await writeFile(join(project, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...flags, specifier);
  return project;
}
