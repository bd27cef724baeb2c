import type { FetchedEntry } from '../../client/entries.ts';
import { completeRecord, type Field, fieldOf, fieldsIn, valueIn } from '../../record/fields.ts';
import { displayName, peopleOf } from '../../record/people.ts';
import type { BibRecord } from '../../record/record.ts';
import { type LocalEntry, recordOf } from './list-file.ts';
import { fieldFingerprint } from './plan-changes.ts';
import type { KnownEntry } from './sync-state.ts';

/** A field whose value in the repository differs from its value in the file. */
export interface RepositoryEdit {
  readonly local: LocalEntry;
  readonly known: KnownEntry;
  readonly field: string;
  readonly repository: BibRecord;
  /** The file's value changed too. */
  readonly isConflict: boolean;
  readonly wasRefused: boolean;
  /** The target whose curators gave the `repository` value, if it is in conflict with the item's. */
  readonly target: string | undefined;
}

/** Remembers where the fetched entry differs from the file's, since the next fetch will not bring it again. */
export function noteRepositoryEdits(known: KnownEntry, local: LocalEntry, fetched: FetchedEntry): void {
  const curated = (fetched.repo_conflicts ?? []).flatMap(({ field, repository, target }) => {
    const key = Array.isArray(repository) ? (fieldOf(field).keys.at(-1) ?? field) : field;
    return target ? { field, target, value: fieldOf(field).complete({ [key]: repository }, {}) } : [];
  });
  const ours = completeRecord(local.record);
  const theirs = Object.assign(recordOf(fetched), ...curated.map(({ value }) => value)) as BibRecord;
  const clashes = fetched.repo_deliveries.filter(({ update_state }) => update_state === 'conflict');
  known.curatedAt =
    curated.length > 0 ? Object.fromEntries(curated.map(({ field, target }) => [field, target])) : undefined;
  known.clashes =
    curated.length === 0 && clashes.length > 0
      ? clashes.map(({ target, message }) => `${target}: ${message}`)
      : undefined;
  const differing = fieldsIn(ours, theirs).filter(
    (field) => !field.equivalent(valueIn(ours, field), valueIn(theirs, field)),
  );
  // While our change awaits a moderator, the repository still has the old value. That is not an edit.
  const isUnderReview = fetched.repo_statusmsg.includes('Changes await review.');
  const edited = differing.filter(({ name }) => !isUnderReview || known.conflicts.includes(name));
  known.edits = new Map(edited.map((field) => [field.name, valueIn(theirs, field)]));
  known.decided = new Map([...known.decided].filter(([name]) => known.edits.has(name)));
  known.baseVersion = differing.length + curated.length === 0 ? fetched.repo_version : undefined;
  known.behind = undefined;
}

export function openEdits(known: KnownEntry, local: LocalEntry): RepositoryEdit[] {
  if (known.edits.size === 0 || known.status === 'withdrawn') return [];
  const ours = completeRecord(local.record);
  return [...known.edits]
    .filter(([field, repository]) => known.conflicts.includes(field) || !readsTheSame(fieldOf(field), ours, repository))
    .map(([field, repository]) => ({
      local,
      known,
      field,
      repository,
      isConflict: known.conflicts.includes(field),
      target: known.curatedAt?.[field],
      wasRefused: known.decided.get(field) === differenceFingerprint(field, local.record, repository),
    }));
}

/** Fingerprints both values, so that a decision applies only until one of them changes. */
export function differenceFingerprint(field: string, local: BibRecord, repository: BibRecord): string {
  return `${fieldFingerprint(local, field)}/${fieldFingerprint(repository, field)}`;
}

/** Compares people by name only, because most file formats cannot hold an ORCID iD or an affiliation. */
function readsTheSame(field: Field, ours: BibRecord, theirs: BibRecord): boolean {
  const { name } = field;
  if (name !== 'author' && name !== 'editor') return field.equivalent(valueIn(ours, field), theirs);
  return peopleOf(ours, name).map(displayName).join('\n') === peopleOf(theirs, name).map(displayName).join('\n');
}
