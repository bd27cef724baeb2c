import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';

it('the demo takes the example list to the archive, and brings the verdicts back', { timeout: 300_000 }, async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ['--import', 'tsx', 'examples/demo.ts']);
  expect(stdout.match(/^ +published .* http/gm)).toHaveLength(4);
  expect(stdout).toMatch(/rejected .* Theses go to the library/);
  expect(stdout).toContain('volume 13, pages 45-68, and still 5 items');
});
