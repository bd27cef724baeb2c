import { ACCESS_FIELDS } from './access.ts';
import { agreesWith, type Field, fieldOf, fieldsIn, valueIn } from './fields.ts';
import { type BibRecord, isEmpty, type JsonValue } from './record.ts';

/** What one client and the repository know of each other's copy. */
export interface SyncState {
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

export interface Merged extends SyncState {
  /** The very same object as before, if nothing changed. */
  readonly record: BibRecord;
}

/** The three-way merge. Fields absent from `sent` are left alone; those in `insist` win a conflict. */
export function merge(record: BibRecord, state: SyncState, sent: BibRecord, insist: readonly string[] = []): Merged {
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

/** The conflicts that still stand: the repository may since have come round to the client's value. */
export function openConflicts(record: BibRecord, conflicts: BibRecord): Conflict[] {
  return fieldsIn(conflicts).flatMap((field) => {
    const [theirs, ours] = [valueIn(conflicts, field), valueIn(record, field)];
    if (field.equivalent(theirs, ours)) return [];
    const shown = field.keys.find((key) => !agreesWith({ [key]: theirs[key] }, ours)) ?? field.name;
    const valueOf = (side: BibRecord): JsonValue => (Object.hasOwn(side, shown) ? (side[shown] ?? '') : '');
    return [{ field: field.name, client: valueOf(theirs), repository: valueOf(ours) }];
  });
}

/** A person's decision. Either way the client's value becomes its base, so that sending it again is no new change. */
export function settle(record: BibRecord, state: SyncState, name: string, keep: 'client' | 'repository'): Merged {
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

/** The value that the client was editing: the base, if a spelling it left alone comes from there and not from ours. */
function lastSeen(given: BibRecord, base: BibRecord, ours: BibRecord): BibRecord {
  const sharesSpelling = (value: BibRecord): boolean =>
    Object.keys(given).some((key) => !isEmpty(given[key]) && agreesWith({ [key]: given[key] }, value));
  return sharesSpelling(base) && !sharesSpelling(ours) ? base : ours;
}

function overlay(record: BibRecord, values: readonly BibRecord[]): BibRecord {
  return values.length === 0 ? record : Object.fromEntries([record, ...values].flatMap(Object.entries));
}
