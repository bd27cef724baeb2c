import type { ListEntry } from '../../record/list-entry.ts';
import { fieldText, type JsonObject } from '../../record/record.ts';
import { isBroken } from './collector.ts';
import { exactValuesNote } from './exact-values.ts';
import { type ReaderOptions, NO_LIMITS } from './list-options.ts';

/** How a list is exported in one format. All exports are in UTF-8. */
export interface ListExport {
  readonly mediaType: string;
  readonly extension: string;
  start(): ListWriter;
}

/** Writes one list: `head`, then each entry in turn, then `tail`. */
export interface ListWriter {
  readonly head: string;
  entry(entry: JsonObject): string;
  readonly tail: string;
}

/** One entry, ready for a format to write with or without a note of exact values. */
export interface WrittenEntry {
  write(note: string): string;
  readBack(text: string, options: ReaderOptions): ListEntry | undefined;
}

/** Writes the entry, reads it back, and notes whatever came back different. */
export function writeExactly(entry: JsonObject, written: WrittenEntry): string {
  const text = written.write('');
  const read = written.readBack(text, NO_LIMITS);
  const note = exactValuesNote(toBeImported(entry), read && !isBroken(read) ? read.fields : {});
  return note ? written.write(note) : text;
}

/** The refid, or a stand-in where the format needs a key and the caller has none for this item. */
export function keyOf(entry: JsonObject): string {
  return fieldText(entry, 'refid') || `offprint-${fieldText(entry, 'repo_submissionid')}`;
}

/** A field on one line, without control characters. */
export function lineText(text: string): string {
  return text.replace(/[\0-\x20\x7f\x85\u2028\u2029]+/g, ' ').trim();
}

/** The fields that an import should give back. An item with no refid is identified by its globally unique origin id. */
function toBeImported(entry: JsonObject): JsonObject {
  const record = Object.fromEntries(Object.entries(entry).filter(([name]) => !name.startsWith('repo_')));
  const refid = fieldText(entry, 'refid');
  if (!refid) return { ...record, origin_id: entry['repo_origin_id'] };
  return typeof entry['refid'] === 'number' ? { ...record, refid } : record;
}
