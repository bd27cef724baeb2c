import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { startTestOffprint } from '../../support/offprint.ts';
import { startStandIn } from '../../support/stand-ins/stand-in.ts';
import { belongings, formToken } from './belongings.ts';
import { ROUTES } from './route-table.ts';

const SEED = Number(process.env['FUZZ_SEED'] ?? 1);
const RUNS = Number(process.env['FUZZ_RUNS'] ?? 4);

const remote = await startStandIn('eprints');
const offprint = await startTestOffprint({
  // Wrong passwords are among the odd input, and must not lock the admin out of the rest.
  env: { OFFPRINT_ALLOWED_HOSTS: new URL(remote.target.url).host, OFFPRINT_MAX_FAILED_SIGN_INS: '1000000' },
});
afterAll(() => Promise.all([offprint.stop(), remote.close()]));
const { admin } = offprint;
await admin.ok('POST', '/api/targets', { name: 'archive', ...remote.target, paused: true });
const things = belongings(offprint, await offprint.account(), remote);

/** None of these is an address, so nothing is ever fetched. */
const ODD_NUMBERS = ['', ' ', '0', '-1', '1', '1.5', '1e400', '2147483648', '9'.repeat(15), '9'.repeat(30), 'true'];
const ODD_SIGNS = ['\0', 'a\0b', '\r\n', "'", '\\', '%', '<b>', '*', '((', '😀'];
const ODD_WORDS = ['__proto__', 'constructor', '0000-00-00', '9999-99-99', 'x'.repeat(3000)];
const odd = fc.constantFrom(...ODD_NUMBERS, ...ODD_SIGNS, ...ODD_WORDS);
const NAMES =
  `userid limit after since format cursor state target item status collection q page year type author show version
  sha256 verb from until set identifier query startRecord days hours name reason seen decision field account keep id ids
  title email remote_id outcome next researcher dry_run encoding staged refid policy display_name`.split(/\s+/);
const fields = fc.dictionary(fc.constantFrom(...NAMES), odd, { maxKeys: 4 });
const HEADERS = [
  'If-Match',
  'If-None-Match',
  'Range',
  'Content-Disposition',
  'Content-MD5',
  'Digest',
  'Packaging',
  'Slug',
  'On-Behalf-Of',
  'Cookie',
  'Idempotency-Key',
];
const headers = fc.dictionary(
  fc.constantFrom(...HEADERS),
  odd.map((text) => text.replace(/[^ -~]/g, '\xff')),
  { maxKeys: 2 },
);
const request = fc.record({ query: fields, body: fields, headers, inPath: fc.option(odd, { freq: 2 }) });

test.each(ROUTES.map((route, index) => ({ ...route, index })))(
  'odd input to $method $path is never our error',
  async ({ method, path, index }) => {
    const values = await things.valuesFor(method, path);
    const token = formToken(offprint, admin);
    for (const { query, body, headers, inPath } of fc.sample(request, { seed: SEED * 1000 + index, numRuns: RUNS })) {
      const address = path.replace(/[:*](\w+)/g, (_, name) => encodeURIComponent(inPath || values[name]!));
      const sent = /^\/(api|sword|deposit)/.test(path) ? JSON.stringify(body) : new URLSearchParams({ ...body, token });
      const response = await admin.raw(`${address}?${new URLSearchParams({ ...query, token }).toString()}`, {
        method,
        headers: { accept: 'text/html', ...headers },
        body: method === 'GET' ? undefined : sent,
      });
      await response.arrayBuffer();
      expect(
        response.status,
        JSON.stringify({ address, query, body, headers }).replace(/x{99,}/g, 'xxx…'),
      ).toBeLessThan(500);
    }
  },
);
