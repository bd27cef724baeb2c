import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { readList } from '../../src/formats/read-list.ts';
import { runYielding } from '../../src/infra/event-loop.ts';
import { canonical } from '../../src/record/fields.ts';
import { limits, read, write } from '../formats/lists/lists.ts';
import { sharedPath } from '../support/shared.ts';

const sample = (name) => readFileSync(sharedPath('samples/bibliographies', name));
const expected = JSON.parse(sample('expected.json').toString());
const plain = (text) => text.normalize('NFKC').replace(/[‘’]/g, "'").replace(/[“”]/g, '"').replace(/\s+/g, ' ');

describe.each(Object.keys(expected))('%s', (name) => {
  it('gives every entry, each with a refid of its own, and the expected values', async () => {
    const { entries } = await runYielding(readList(sample(name), { limits }));
    expect(entries.filter((entry) => 'error' in entry)).toEqual([]);
    const records = entries.map((entry) => entry.fields);
    expect(new Set(records.map(({ refid }) => refid)).size).toBe(expected[name].entries);
    for (const { key, title, last, year } of expected[name].checks) {
      const record = records.find((found) => (key ? found.refid === key : found.title === title));
      expect(record, key ?? title).toBeDefined();
      expect(plain(record.title)).toBe(plain(title));
      expect(record.author_list.map((person) => plain(person.last))).toEqual(last.map(plain));
      expect(record.year).toBe(year);
    }
  });

  it.each(['bibtex', 'ris', 'csl', 'csv'])('is the same after an export as %s', async (format) => {
    const records = await read(sample(name));
    expect((await read(write(format, records))).map(canonical)).toEqual(records.map(canonical));
  });
});
