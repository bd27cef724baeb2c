import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

/** Third-party samples and schemas are read in place, from a folder beside the checkout. */
export function sharedPath(...parts: string[]): string {
  const folder = process.env['OFFPRINT_TEST_SHARED'] ?? resolve(import.meta.dirname, '../../../shared');
  if (!existsSync(folder)) throw new Error(`The interop suite needs the samples and schemas in ${folder}.`);
  return resolve(folder, ...parts);
}
