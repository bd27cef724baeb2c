import type { DepositEntry } from '../../client/entries.ts';
import { valueDigest } from '../../formats/list/exact-values.ts';
import { isSameAtAddress } from '../../matching/compare.ts';
import { isAnotherPaper } from '../../matching/edits.ts';
import { fieldOf, fieldsIn, valueIn } from '../../record/fields.ts';
import { type BibRecord, fieldText, isEmpty } from '../../record/record.ts';
import { titleKey } from '../../record/titles.ts';
import type { LocalEntry } from './list-file.ts';
import type { KnownEntry } from './sync-state.ts';

/** What is to be sent for one entry. */
export interface PlannedChange {
  readonly local: LocalEntry;
  readonly known: KnownEntry | undefined;
  readonly fields: readonly string[];
  readonly deposit: DepositEntry;
}

/** Beyond this many pairs, a renamed entry is recognised only if its title is unchanged. */
const MOST_COMPARISONS = 20_000;

export function planChanges(entries: readonly LocalEntry[], known: ReadonlyMap<string, KnownEntry>): PlannedChange[] {
  const readable = entries.filter(({ problem }) => !problem);
  const renamed = findRenamed(
    readable.filter(({ key }) => !known.has(key)),
    missingFrom(entries, known),
  );
  return readable.flatMap((local): PlannedChange | [] => {
    const earlier = known.get(local.key) ?? renamed.get(local);
    const fields = changedFields(local.record, earlier);
    // The entry is sent whole and without an id, so that the server decides whether it already has the item.
    if (!earlier || isAnotherWork(local, earlier, fields))
      return { local, known: earlier, fields, deposit: { ...local.instructions, ...local.record } };
    const withdraws = local.instructions['repo_withdraw'] && earlier.status !== 'withdrawn';
    if (fields.length === 0 && earlier.key === local.key && !withdraws) return [];
    const pointer = { repo_submissionid: earlier.id, repo_base_version: earlier.baseVersion };
    return {
      local,
      known: earlier,
      fields,
      deposit: { ...local.instructions, ...pointer, ...valuesOf(local.record, fields) },
    };
  });
}

export function missingFrom(entries: readonly LocalEntry[], known: ReadonlyMap<string, KnownEntry>): KnownEntry[] {
  const keys = new Set(entries.map(({ key }) => key));
  return [...known.values()].filter(({ key }) => !keys.has(key));
}

/** Returns these fields of the record. A missing one is `""`, because the server reads absent as unchanged. */
export function valuesOf(record: BibRecord, fields: readonly string[]): BibRecord {
  return Object.fromEntries(
    fields.flatMap((name) =>
      fieldFingerprint(record, name) ? Object.entries(valueIn(record, fieldOf(name))) : [[name, '']],
    ),
  );
}

/** Returns a digest of the field's value, or `''` if it has none. */
export function fieldFingerprint(record: BibRecord, name: string): string {
  const value = valueIn(record, fieldOf(name));
  return Object.values(value).every(isEmpty) ? '' : valueDigest(value);
}

function changedFields(record: BibRecord, known: KnownEntry | undefined): string[] {
  const names = new Set([...fieldsIn(record).map(({ name }) => name), ...(known?.sent.keys() ?? [])]);
  return [...names].filter((name) => fieldFingerprint(record, name) !== (known?.sent.get(name) ?? ''));
}

/** Detects a key that has been reused for another paper, which must not overwrite the first. */
function isAnotherWork({ record }: LocalEntry, known: KnownEntry, changed: readonly string[]): boolean {
  const others = changed.filter(
    (name) => /^(?:author|editor|year|doi|journal|booktitle|pages)$/.test(name) && known.sent.has(name),
  );
  return (
    changed.includes('title') &&
    (others.length > 1 || others.includes('author')) &&
    isAnotherPaper({ title: known.title }, { title: fieldText(record, 'title') })
  );
}

/** Pairs each new key with a removed key of the same title and year, so that renaming creates no second item. */
function findRenamed(added: readonly LocalEntry[], missing: readonly KnownEntry[]): Map<LocalEntry, KnownEntry> {
  const renamed = new Map<LocalEntry, KnownEntry>();
  const unclaimed = new Set(missing.filter(({ status }) => status !== 'withdrawn'));
  const byTitle = new Map<string, KnownEntry[]>();
  for (const known of unclaimed)
    byTitle.set(titleKey(known.title), [...(byTitle.get(titleKey(known.title)) ?? []), known]);
  const pair = (local: LocalEntry, candidates: Iterable<KnownEntry>): void => {
    const title = fieldText(local.record, 'title');
    for (const known of candidates) {
      if (renamed.has(local) || !unclaimed.has(known) || !isSameAtAddress({ title: known.title }, { title })) continue;
      const differing = changedFields(local.record, known).filter((name) => known.sent.has(name));
      if (differing.some((name) => /^(?:year|doi|type)$/.test(name)) || differing.length > 2) continue;
      renamed.set(local, known);
      unclaimed.delete(known);
    }
  };
  for (const local of added) pair(local, byTitle.get(titleKey(fieldText(local.record, 'title'))) ?? []);
  if ((added.length - renamed.size) * unclaimed.size <= MOST_COMPARISONS)
    for (const local of added) pair(local, unclaimed);
  return renamed;
}
