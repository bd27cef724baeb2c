import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';

/** A path inside the package; the same from `src/` and from `dist/`. */
export function packagePath(...parts: string[]): string {
  return resolve(import.meta.dirname, '../..', ...parts);
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string }).version;
}
