import { readList } from '../src/formats/read-list.ts';
import { LIST_WRITERS } from '../src/formats/write-list.ts';
import { runYielding } from '../src/infra/event-loop.ts';
import { completeRecord } from '../src/record/fields.ts';
import { millisecondsOf, report } from './support/measure.ts';
import { benchRecords } from './support/records.ts';

const limits = { maxEntries: 100_000, maxEntryBytes: 2 ** 21, maxDepth: 64 };
const DISTINCT = 1000;

/** Articles with accented names and an abstract, each under a key of its own. */
function bibtexFile(count: number): Buffer {
  const writer = LIST_WRITERS.bibtex.start();
  const block = benchRecords(0, DISTINCT)
    .map((record) => writer.entry(completeRecord(record)).replace(/^ {2}offprint = .*\n/m, ''))
    .join('');
  return Buffer.concat(
    Array.from({ length: count / DISTINCT }, (_, copy) => Buffer.from(block.replaceAll('{ref-', `{ref-${copy}-`))),
  );
}

async function entriesPerSecond(count: number): Promise<number> {
  const file = bibtexFile(count);
  const milliseconds = await millisecondsOf(async () => {
    const { entries } = await runYielding(readList(file, { limits }));
    if (entries.filter((entry) => 'fields' in entry).length !== count) throw new Error('Not every entry was read.');
  });
  return Math.round((1000 * count) / milliseconds);
}

await entriesPerSecond(DISTINCT);
const [small, large] = [await entriesPerSecond(10_000), await entriesPerSecond(100_000)];
report('Read 10,000 BibTeX entries', `${small} a second`, '4000 or more', small >= 4000);
report('Read 100,000 BibTeX entries', `${large} a second`, '4000 or more', large >= 4000);
report(
  'Time per BibTeX entry, 100,000 against 10,000',
  `ratio ${(small / large).toFixed(2)}`,
  '1.25 or less',
  small / large <= 1.25,
);
