/*
 * The three-way merge of what a client sends into the record that the repository holds. The base is what that client
 * sent before. In this file "ours" is the repository's value, and "theirs" is the client's. For each field:
 *
 * 1. If the client leaves it out, or sends its base again, the record does not change. So replaying a list is harmless,
 *    and a stale copy never undoes an edit that was made in the repository.
 * 2. If only the client has changed it, the record takes the client's value, which becomes the base.
 * 3. If both have changed it to different values, the record keeps its value and the client's is stored as a conflict.
 *    The base stays as it was, so the conflict lasts until a person settles it, the client insists or withdraws its
 *    change, or the two values become equal. Neither edit is lost.
 * 4. A blank `visibility` or `embargo_until` counts as left out, so a client cannot open an item by accident.
 *
 * Two keys that hold the same thing, such as `author` and `author_list`, are merged as one field (see fields.ts).
 * No function here changes its arguments.
 */
import { ACCESS_FIELDS } from './access.ts';
import { agreesWith, type Field, fieldOf, fieldsIn, valueIn } from './fields.ts';
import { type BibRecord, isEmpty, type JsonValue, ownValue } from './record.ts';

/** What the repository remembers about one client's copy of a record. */
export interface MergeState {
  /** For each field, what the client last sent without conflict. */
  readonly base: BibRecord;
  /** The client's values that the repository did not take. */
  readonly conflicts: BibRecord;
}

export interface Conflict {
  readonly field: string;
  readonly client: JsonValue;
  readonly repository: JsonValue;
}

export interface Merged extends MergeState {
  /** This is the object that was passed in if nothing changed, so callers can compare with `===`. */
  readonly record: BibRecord;
}

/** Merges `sent` into `record`. For the fields in `insist`, the client's value wins a conflict. */
export function merge(record: BibRecord, state: MergeState, sent: BibRecord, insist: readonly string[] = []): Merged {
  const insisted = new Set(insist.map((key) => fieldOf(key).name));
  const taken: BibRecord[] = [];
  const agreed: BibRecord[] = [];
  const conflicts = new Map(fieldsIn(state.conflicts).map((field) => [field.name, valueIn(state.conflicts, field)]));

  for (const field of fieldsIn(sent, state.conflicts)) {
    const resent = valueIn(sent, field);
    const absent = Object.keys(resent).length === 0;
    if (absent ? !insisted.has(field.name) : blanksAccess(field, resent)) continue;
    const given = absent ? valueIn(state.conflicts, field) : resent;
    const [base, ours] = [valueIn(state.base, field), valueIn(record, field)];
    conflicts.delete(field.name);
    if (agreesWith(given, base) && !insisted.has(field.name)) continue;

    const theirs = agreesWith(given, ours) ? ours : field.complete(given, lastSeen(given, base, ours));
    if (insisted.has(field.name) || field.equivalent(ours, base)) {
      if (!agreesWith(theirs, ours)) taken.push(theirs);
    } else if (!field.equivalent(theirs, base) && !field.equivalent(theirs, ours)) {
      conflicts.set(field.name, theirs);
      continue;
    }
    agreed.push(theirs);
  }
  return {
    record: overlay(record, taken),
    base: overlay(state.base, agreed),
    conflicts: overlay({}, [...conflicts.values()]),
  };
}

/** The stored conflicts, except those where the record has since been changed to the client's value. */
export function openConflicts(record: BibRecord, conflicts: BibRecord): Conflict[] {
  return fieldsIn(conflicts).flatMap((field) => {
    const [theirs, ours] = [valueIn(conflicts, field), valueIn(record, field)];
    if (field.equivalent(theirs, ours)) return [];
    const shown = field.keys.find((key) => !agreesWith({ [key]: theirs[key] }, ours)) ?? field.name;
    return [{ field: field.name, client: ownValue(theirs, shown) ?? '', repository: ownValue(ours, shown) ?? '' }];
  });
}

/** Resolves a conflict. Whichever side is kept, the client's value becomes the base, so sending it again does nothing. */
export function settle(record: BibRecord, state: MergeState, name: string, keep: 'client' | 'repository'): Merged {
  const field = fieldOf(name);
  const theirs = valueIn(state.conflicts, field);
  return {
    record: keep === 'client' ? { ...record, ...theirs } : record,
    base: { ...state.base, ...theirs },
    conflicts: Object.fromEntries(Object.entries(state.conflicts).filter(([key]) => !field.keys.includes(key))),
  };
}

function blanksAccess(field: Field, given: BibRecord): boolean {
  return ACCESS_FIELDS.includes(field.name) && isEmpty(given[field.name]);
}

/**
 * The value that the client started from. A client that edits `author` may send `author_list` back unchanged. If that
 * unchanged key matches the base and not the record, the client was editing the base.
 */
function lastSeen(given: BibRecord, base: BibRecord, ours: BibRecord): BibRecord {
  const sharesSpelling = (value: BibRecord): boolean =>
    Object.keys(given).some((key) => !isEmpty(given[key]) && agreesWith({ [key]: given[key] }, value));
  return sharesSpelling(base) && !sharesSpelling(ours) ? base : ours;
}

function overlay(record: BibRecord, values: readonly BibRecord[]): BibRecord {
  return values.length === 0 ? record : Object.fromEntries([record, ...values].flatMap(Object.entries));
}
