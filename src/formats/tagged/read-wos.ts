import type { ListEntry, ReadEntry } from '../../record/list-entry.ts';
import { columnFor } from '../csv/columns.ts';
import { rowEntry } from '../csv/row-entry.ts';
import { DraftEntry } from '../list/draft-entry.ts';
import type { ReaderOptions } from '../list/list-options.ts';
import type { ListText } from '../list/list-text.ts';
import type { Steps } from '../list/steps.ts';
import { readTagged, type Tag, tagText } from './tagged-records.ts';

const ONE_VALUE_A_LINE = /^(?:AU|AF|BA|BF|BE|CA|GP|CR|C1)$/;

/** Web of Science's "plain text file". Its tags are the column names of its tab-delimited one. */
export function readWos(source: ListText, { limits }: ReaderOptions): Steps<ListEntry[]> {
  const line = /^([A-Z][A-Z0-9])(?: |$)(.*)/s;
  return readTagged(source, { line, opener: 'PT', closer: 'ER', content: ['TI'], read: wosEntry }, limits);
}

function wosEntry(tags: readonly Tag[], line: number): ReadEntry {
  const cells = tags.map((tag) => (ONE_VALUE_A_LINE.test(tag.name) ? tag.lines.join('; ') : tagText(tag)));
  return rowEntry(
    tags.map(({ name }) => columnFor(name, true)),
    cells,
    new DraftEntry(line),
  );
}
