import type { BrokenEntry, ListEntry, ReadEntry } from '../../record/list-entry.ts';
import { ListTooLarge, UnreadableEntry } from '../list-errors.ts';
import type { ListLimits } from './list-options.ts';
import type { Steps } from './steps.ts';

/** Where an entry is, and what is known of it before it is read. */
export type EntryPlace = Pick<BrokenEntry, 'refid' | 'submissionId'> & { readonly line: number };

/** Gathers the entries of one list, and holds every format to the same limits. */
export class Collector<Entry extends ReadEntry = ReadEntry> {
  readonly entries: (Entry | BrokenEntry)[] = [];
  readonly #limits: ListLimits;

  constructor(limits: ListLimits) {
    this.#limits = limits;
  }

  /** Adds what `read` returns, or a broken entry if it throws `UnreadableEntry`. */
  read(place: EntryPlace, read: () => Entry): void {
    try {
      this.add(read());
    } catch (error) {
      if (!(error instanceof UnreadableEntry)) throw error;
      this.broken(place, error.message);
    }
  }

  add(entry: Entry | BrokenEntry): void {
    if (this.entries.length >= this.#limits.maxEntries) throw tooMany(this.#limits);
    this.entries.push(entry);
  }

  broken(place: EntryPlace, cause: string): void {
    this.add({ ...place, error: 'unreadable_entry', message: `Line ${place.line}: ${cause}.` });
  }

  tooLarge(place: EntryPlace): void {
    const message = `Line ${place.line}: the entry is larger than the limit of ${this.#limits.maxEntryBytes} bytes.`;
    this.add({ ...place, error: 'entry_too_large', message });
  }

  fits(source: string): boolean {
    const limit = this.#limits.maxEntryBytes;
    return source.length * 3 <= limit || (source.length <= limit && Buffer.byteLength(source) <= limit);
  }
}

/** The quick count may be too high by this much, since it includes quoted entries, comments and repeated headings. */
const COUNT_TOLERANCE = 1000;

/** Counting is far quicker than reading, so a list that is well past the limit is refused before any of it is read. */
export function* refuseFarTooMany<Candidate>(
  candidates: Iterable<Candidate>,
  isEntry: (candidate: Candidate) => boolean,
  limits: ListLimits,
): Steps<void> {
  let count = 0;
  for (const candidate of candidates) {
    if (isEntry(candidate) && ++count > limits.maxEntries + COUNT_TOLERANCE) throw tooMany(limits);
    yield;
  }
}

function tooMany({ maxEntries }: ListLimits): ListTooLarge {
  return new ListTooLarge(`The list has more entries than the limit of ${maxEntries}. Send it in parts.`);
}

export function isBroken(entry: ListEntry): entry is BrokenEntry {
  return 'error' in entry;
}
