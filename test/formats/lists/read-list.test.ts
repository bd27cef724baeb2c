import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { DraftEntry } from '../../../src/formats/list/draft-entry.ts';
import { ListTooLarge, UnreadableList } from '../../../src/formats/list-errors.ts';
import { readList } from '../../../src/formats/read-list.ts';
import { runYielding } from '../../../src/infra/event-loop.ts';
import { entriesIn, limits, PAPER, read, SAMPLES } from './lists.ts';

const SAVED_AS = {
  'UTF-8 with a mark': (text) => iconv.encode(text, 'utf-8', { addBOM: true }),
  'UTF-16 with a mark': (text) => iconv.encode(text, 'utf-16le', { addBOM: true }),
  'UTF-16 without one': (text) => iconv.encode(text, 'utf-16be'),
  'Windows-1252': (text) => iconv.encode(text, 'windows-1252'),
  'Windows lines': (text) => text.replaceAll('\n', '\r\n'),
  'old Mac lines': (text) => text.replaceAll('\n', '\r'),
  'no-break spaces in the layout': (text) =>
    text.replace(/^(AU) {2}-|^( {2}title) =/gm, (line) => line.replaceAll(' ', '\u00a0')),
  'decomposed accents': (text) => text.normalize('NFD'),
  'blank lines around it': (text) => `\n\n${text}\n\n`,
};

describe.each(Object.entries(SAMPLES))('%s', (format, text) => {
  it('is recognised, and gives the same record as the other formats', async () => {
    expect(await runYielding(readList(text, { limits }))).toMatchObject({ format, entries: [{ fields: PAPER }] });
  });

  it('gives the same result however it was saved', async () => {
    for (const [way, save] of Object.entries(SAVED_AS)) expect(await read(save(text)), way).toEqual(await read(text));
  });

  it('refuses an entry past the limit', async () => {
    const entries = await entriesIn(text.replace('Cortex', 'x'.repeat(900)), {
      limits: { ...limits, maxEntryBytes: 800 },
    });
    expect(entries).toMatchObject([{ error: 'entry_too_large', message: expect.stringContaining('800 bytes') }]);
  });

  it('never crashes on a mangled file, and gives each entry a refid of its own', async () => {
    const piece = fc.constantFrom(
      ...'{}[]"\\$@#%,;=\n\r\t\0^'.split(''),
      '',
      '@misc{',
      'ER  -',
      '\ud800',
      '__proto__',
      'constructor',
      text,
    );
    const cuts = fc.array(fc.tuple(fc.nat(text.length), fc.nat(12), piece), { minLength: 1, maxLength: 6 });
    const mangle = (whole, [at, length, inserted]) => whole.slice(0, at) + inserted + whole.slice(at + length);
    await fc.assert(
      fc.asyncProperty(cuts, async (all) => {
        const result = await runYielding(readList(Buffer.from(all.reduce(mangle, text)), { limits })).catch(
          (error) => error,
        );
        if (result instanceof Error) return result instanceof UnreadableList;
        const refids = result.format === 'json' ? [] : result.entries.flatMap((entry) => entry.fields?.refid ?? []);
        return new Set(refids).size === refids.length;
      }),
      { seed: 1, numRuns: Number(process.env['OFFPRINT_FUZZ_RUNS'] ?? 500) },
    );
  });
});

it.each([
  ['', 'empty'],
  ['% only a comment\n@string{a = "b"}', 'no entries'],
  ['title,year\n,\n', 'no entries'],
  ['Dear librarian, here are my papers', 'not recognised'],
  ['<!DOCTYPE html><p>Sign in', 'a web page'],
  [Buffer.from('PK\x03\x04'), 'Excel workbook'],
])('refuses %j as a whole, and says why', async (input, cause) => {
  await expect(read(input)).rejects.toSatisfy(
    (error: Error) => error instanceof UnreadableList && error.message.includes(cause),
  );
});

it.each([
  ['windows-1251', 'Нейронные сети'],
  ['windows-1250', 'Małgorzata'],
  ['macintosh', 'Müller'],
])('asks for the encoding of %s rather than garble it', async (encoding, title) => {
  const bytes = iconv.encode(`@misc{k, title = {${title}}}`, encoding);
  await expect(read(bytes)).rejects.toThrow('the option "encoding"');
  expect(await read(bytes, { encoding })).toMatchObject([{ title }]);
});

it('says once that it took a file for Windows-1252', async () => {
  const entries = await entriesIn(
    iconv.encode('@misc{a, title={A}}\n@misc{b, title={è}}\n@misc{c, title={é}}', 'latin1'),
  );
  expect(entries.map(({ warnings }) => warnings)).toEqual([
    undefined,
    [expect.stringContaining('Windows-1252')],
    undefined,
  ]);
});

it('reads a file pasted together from UTF-8 and Windows-1252', async () => {
  const bytes = Buffer.concat([
    Buffer.from('@misc{a, title = {Gleiß}}'),
    iconv.encode('@misc{b, title = {5 €}}', 'cp1252'),
  ]);
  expect(await read(bytes)).toMatchObject([{ title: 'Gleiß' }, { title: '5 €' }]);
});

it('refuses more entries than the limit', async () => {
  await expect(read(SAMPLES.ris.repeat(3), { limits: { ...limits, maxEntries: 2 } })).rejects.toThrow(ListTooLarge);
});

it.each(['bibtex', 'ris', 'nbib', 'wos', 'csv'])(
  'refuses far too many entries of %s before reading any',
  async (format) => {
    const finish = vi.spyOn(DraftEntry.prototype, 'finish');
    onTestFinished(() => finish.mockRestore());
    await expect(read(SAMPLES[format].repeat(1100), { limits: { ...limits, maxEntries: 2 } })).rejects.toThrow(
      ListTooLarge,
    );
    expect(finish).not.toHaveBeenCalled();
  },
);

it('lets other work run while it reads', async () => {
  let hasRun = false;
  setImmediate(() => (hasRun = true));
  await read(SAMPLES.bibtex.repeat(2000));
  expect(hasRun).toBe(true);
});

describe('refids', () => {
  const entry = (key, title, more = '') => `@article{${key}, title = {${title}}, year = 2000${more}}\n`;
  const refidsOf = async (entries) => (await read(entries.join(''))).map(({ refid }) => refid);

  it('tell repeated and missing keys apart, whatever the order', async () => {
    const entries = [
      entry('k', 'A'),
      entry('k', 'B'),
      entry('k', 'B', ', note = {x}'),
      entry('', 'C'),
      entry('', 'D'),
      entry('j', 'E'),
    ];
    const refids = await refidsOf(entries);
    expect([new Set(refids).size, refids.at(-1)]).toEqual([6, 'j']);
    expect(await refidsOf(entries.toReversed())).toEqual(refids.toReversed());
  });

  it('outlast edits to other fields, and with a DOI to the title too', async () => {
    const before = await refidsOf([entry('k', 'A'), entry('k', 'B'), entry('', 'C', ', doi = {10.5555/1}')]);
    expect(
      await refidsOf([entry('k', 'A', ', pages = 1'), entry('k', '{b}'), entry('', 'D', ', doi = {10.5555/1}')]),
    ).toEqual(before);
  });

  it("do not pass a broken entry's item to its namesake", async () => {
    const [, refid] = await refidsOf([entry('k', 'A'), entry('k', 'B')]);
    expect((await refidsOf([entry('k', '{A'), entry('k', 'B')]))[1]).toBe(refid);
  });
});
