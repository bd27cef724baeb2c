// Installs and builds whatever is missing or stale, so that each npm script works on a fresh clone.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';

function run(command) {
  const { status } = spawnSync(command, { shell: true, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

function modified(path) {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

const installed = modified('node_modules/.package-lock.json');
if (installed < modified('package-lock.json') || !modified('node_modules/typescript')) {
  console.error('Installing dependencies…');
  run('npm ci --include=dev --ignore-scripts --no-audit --loglevel=error');
}
run('tsc');
