import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ListTooLarge, UnreadableList } from '../../../src/formats/list-errors.ts';
import { readListEnvelope } from '../../../src/formats/read-list.ts';
import { runYielding } from '../../../src/infra/event-loop.ts';
import { entriesIn, limits, read, SAMPLES } from './lists.ts';

it('gives back exactly what JSON.parse would', async () => {
  const entry = fc
    .dictionary(fc.string(), fc.jsonValue({ maxDepth: 4, stringUnit: 'binary' }))
    .map((rest) => ({ ...rest, refid: 1 }));
  await fc.assert(
    fc.asyncProperty(fc.array(entry, { maxLength: 4 }), fc.nat(2), async (entries, indent) => {
      const text = JSON.stringify(entries, undefined, indent);
      expect(await read(text)).toEqual(JSON.parse(text));
    }),
    { seed: 1, numRuns: 200 },
  );
});

it("reads the comments, continued lines and bare names of the draft's samples", async () => {
  const text = `// A list\n[\n{ // A new "entry":\n"refid": "123", // --- client's ID\n"title": "support\\\nfor \\\n  smoke-free",
    "url": "http:\\/\\/a.example//b", /* } */ author_list: [{first:"Joe"},],}\n// , { ... more ... }\n]`;
  expect(await read(text)).toEqual([
    { refid: '123', title: 'support for smoke-free', url: 'http://a.example//b', author_list: [{ first: 'Joe' }] },
  ]);
});

it('reads JSON Lines, in which a broken line costs only itself', async () => {
  expect(await read('{"title": "A"}\n{"title": "B\n\n{"title": "C"} {"title": "D"}\n')).toEqual([
    { title: 'A' },
    expect.stringMatching(/^Line 2: this is not valid JSON/),
    { title: 'C' },
    { title: 'D' },
  ]);
});

it('keeps the place and the refid of an entry that cannot be used', async () => {
  const entries = await entriesIn(
    '[null, {"refid": 7, "n": 12345678901234567890},\n{"refid": "b", "n": 1e999}, {"refid": "c", "n": ?}, {"n": 1.50}]',
  );
  expect(entries).toMatchObject([
    { message: 'Line 1: an entry must be a JSON object.' },
    { refid: 7, message: expect.stringContaining('put it in quotes') },
    { refid: 'b', line: 2, error: 'unreadable_entry' },
    { refid: 'c', error: 'unreadable_entry' },
    { fields: { n: 1.5 } },
  ]);
});

it.each([
  '[{"title": "A"}',
  '[{"title": "A"},',
  '[{"title": }]',
  '[{"title": "A"}] x',
  '{}',
  '{"userid": "a"}',
  '{"list": 1}',
  '{not json',
  '[',
])('refuses %s as a whole', (text) =>
  expect(runYielding(readListEnvelope(text, { limits }))).rejects.toThrow(UnreadableList),
);

it('refuses JSON nested past the limit', async () => {
  await expect(read(`[{"a": ${'['.repeat(100_000)}`)).rejects.toThrow(ListTooLarge);
});

it('takes JSON for CSL only when it is plainly that', async () => {
  const own = [
    { id: 3, title: 'A', type: 'article', issued: 'last year' },
    { refid: 1, 'container-title': 'B' },
  ];
  expect(await read(JSON.stringify(own))).toEqual(own);
});

it.each([
  ['an array', [{ title: 'A' }], 'json'],
  ['JSON text', '[{"title": "A"}]', 'json'],
  ['a long file', `${SAMPLES.bibtex}${'"\\ '.repeat(400_000)}`, 'bibtex'],
])('unwraps a list sent as %s', async (_, list, format) => {
  const body = JSON.stringify({ userid: 'joe', list, dry_run: true });
  expect(await runYielding(readListEnvelope(body, { limits }))).toMatchObject({
    format,
    entries: [{}],
    parameters: { userid: 'joe', dry_run: true },
  });
});
