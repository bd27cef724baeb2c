import type { JsonObject, JsonValue } from './record.ts';

/** One entry of a list, as a reader hands it on: the record's fields, with `refid` and any `repo_*` instructions. */
export interface ReadEntry {
  readonly fields: JsonObject;
  /** A refid that a reader derived may change when the file does. This is what it would have been before. */
  readonly formerRefid?: string;
  readonly warnings?: readonly string[];
  readonly line?: number;
}

/** An entry that could not be read. It keeps its place in the list, so that its status can say why. */
export interface BrokenEntry {
  readonly error: 'unreadable_entry' | 'entry_too_large';
  /** Names the line and the cause. */
  readonly message: string;
  readonly refid?: JsonValue;
  readonly submissionId?: JsonValue;
  readonly line?: number;
}

export type ListEntry = ReadEntry | BrokenEntry;
