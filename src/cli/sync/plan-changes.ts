import type { DepositEntry } from '../../client/entries.ts';
import { valueDigest } from '../../formats/list/exact-values.ts';
import { fieldOf, fieldsIn, valueIn } from '../../record/fields.ts';
import { type BibRecord, isEmpty } from '../../record/record.ts';
import type { LocalEntry } from './list-file.ts';
import type { KnownEntry } from './sync-state.ts';

/** What is to be sent for one entry. */
export interface PlannedChange {
  readonly local: LocalEntry;
  readonly known: KnownEntry | undefined;
  readonly fields: readonly string[];
  readonly deposit: DepositEntry;
}

/** What became of the keys since the last sync. */
export interface FollowedKeys {
  /** The item of each entry that has a new key, and its saved state if there is one. */
  readonly renamed: ReadonlyMap<LocalEntry, { readonly id: number; readonly key: string; readonly known?: KnownEntry }>;
  /** The entries whose key belongs to another paper. */
  readonly reused: ReadonlySet<LocalEntry>;
}

export function planChanges(
  entries: readonly LocalEntry[],
  known: ReadonlyMap<string, KnownEntry>,
  { renamed, reused }: FollowedKeys,
): PlannedChange[] {
  return entries.flatMap((local): PlannedChange | [] => {
    if (local.problem) return [];
    const item = renamed.get(local);
    const earlier = item ? item.known : known.get(local.key);
    // The entry is sent whole. Unless it was renamed it has no id, and the server decides whether it has the item.
    if (!earlier || reused.has(local)) {
      const deposit = { ...local.instructions, ...(item && { repo_submissionid: item.id }), ...local.record };
      return { local, known: undefined, fields: changedFields(local.record, undefined), deposit };
    }
    const fields = changedFields(local.record, earlier);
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

export function changedFields(record: BibRecord, known: KnownEntry | undefined): string[] {
  const names = new Set([...fieldsIn(record).map(({ name }) => name), ...(known?.sent.keys() ?? [])]);
  return [...names].filter((name) => fieldFingerprint(record, name) !== (known?.sent.get(name) ?? ''));
}
