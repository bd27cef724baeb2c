import { completeRecord, fieldsIn, valueIn } from '../record/fields.ts';
import type { BibRecord } from '../record/record.ts';
import { compare } from './compare.ts';
import { candidateKeys, ITEMS_PER_KEY } from './keys.ts';
import { type Profile, profileOf } from './profile.ts';

/** An entry of a file, or an item with the key that it had when the file was last sent. */
export interface KeyedRecord {
  readonly key: string;
  readonly record: BibRecord;
}

export interface KeyChanges<Entry, Paper> {
  /** The entries that hold an item's paper under another key. */
  readonly renamed: Map<Entry, Paper>;
  /** The items that must give up their key first, because another paper now has it. */
  readonly displaced: Paper[];
}

interface Profiled<Source> {
  readonly source: Source;
  readonly record: BibRecord;
  readonly profile: Profile;
  readonly fingerprint: string;
}

/**
 * Finds each item's paper in a file whose keys were regenerated, swapped or shifted. Only a caller that has the whole
 * file can do so. An entry and an item that share a key and a paper may both be left out.
 *
 * `isEdit` accepts a pair that the comparison is unsure of. The generator yields often, so that other work can run.
 */
export function* followPapers<Entry extends KeyedRecord, Paper extends KeyedRecord>(
  entries: readonly Entry[],
  papers: readonly Paper[],
  isEdit: (entry: Entry, paper: Paper) => boolean = () => false,
): Generator<undefined, KeyChanges<Entry, Paper>> {
  const isSame = (entry: Profiled<Entry>, paper: Profiled<Paper>): boolean =>
    (entry.fingerprint === paper.fingerprint && (entry.profile.title.text !== '' || distance(entry, paper) === 0)) ||
    compare(entry.profile, paper.profile).verdict === 'same';
  const seeking = new Map<string, Profiled<Entry>>();
  for (const entry of papers.length > 0 ? entries : []) {
    seeking.set(entry.key, profiled(entry));
    yield;
  }

  const index = new Map<string, Profiled<Paper>[]>();
  for (const source of papers) {
    yield;
    const paper = profiled(source);
    const entry = seeking.get(paper.source.key);
    if (entry && (isSame(entry, paper) || isEdit(entry.source, paper.source))) seeking.delete(paper.source.key);
    else {
      for (const key of indexKeys(paper)) {
        const holders = index.get(key) ?? [];
        if (holders.length < ITEMS_PER_KEY) index.set(key, [...holders, paper]);
      }
    }
  }

  const pairs: { entry: Entry; paper: Paper; distance: number }[] = [];
  for (const entry of seeking.values()) {
    yield;
    for (const paper of new Set(indexKeys(entry).flatMap((key) => index.get(key) ?? []))) {
      if (isSame(entry, paper) || isEdit(entry.source, paper.source))
        pairs.push({ entry: entry.source, paper: paper.source, distance: distance(entry, paper) });
    }
  }
  // The closest pairs go first, so that two entries for one paper each keep their own item.
  const renamed = new Map<Entry, Paper>();
  const moved = new Set<Paper>();
  for (const { entry, paper } of pairs.sort((a, b) => a.distance - b.distance)) {
    if (renamed.has(entry) || moved.has(paper)) continue;
    renamed.set(entry, paper);
    moved.add(paper);
  }
  const wanted = new Set([...renamed.keys()].map(({ key }) => key));
  const displaced = papers.filter((paper) => wanted.has(paper.key) || (moved.has(paper) && seeking.has(paper.key)));
  return { renamed, displaced };
}

/** The refid that a displaced item has until its paper is found under another key. */
export function spareKey(key: string, itemId: number): string {
  return `${key.slice(0, 400).toWellFormed()}~${itemId}`;
}

function profiled<Source extends KeyedRecord>(source: Source): Profiled<Source> {
  const record = completeRecord(source.record);
  const profile = profileOf(record);
  return { source, record, profile, fingerprint: JSON.stringify(profile) };
}

function indexKeys({ profile, fingerprint }: Profiled<unknown>): string[] {
  return [fingerprint, ...candidateKeys(profile)];
}

/** The number of fields that differ. */
function distance({ record: a }: Profiled<unknown>, { record: b }: Profiled<unknown>): number {
  return fieldsIn(a, b).filter((field) => !field.equivalent(valueIn(a, field), valueIn(b, field))).length;
}
