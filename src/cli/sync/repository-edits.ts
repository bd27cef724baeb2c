import type { FetchedEntry } from '../../client/entries.ts';
import { completeRecord, type Field, fieldOf, fieldsIn, valueIn } from '../../record/fields.ts';
import { displayName, peopleOf } from '../../record/people.ts';
import type { BibRecord } from '../../record/record.ts';
import { type LocalEntry, recordOf } from './list-file.ts';
import { fieldPrint } from './plan-changes.ts';
import type { KnownEntry } from './sync-state.ts';

/** A field whose value in the repository is not the file's. */
export interface Edit {
  readonly local: LocalEntry;
  readonly known: KnownEntry;
  readonly field: string;
  readonly repository: BibRecord;
  /** The file's value changed too. */
  readonly isConflict: boolean;
  readonly wasRefused: boolean;
}

/** Remembers where the fetched entry differs from the file's, since the next fetch will not bring it again. */
export function compare(known: KnownEntry, local: LocalEntry, fetched: FetchedEntry): void {
  const [ours, theirs] = [completeRecord(local.record), recordOf(fetched)];
  const differing = fieldsIn(ours, theirs).filter(
    (field) => !field.equivalent(valueIn(ours, field), valueIn(theirs, field)),
  );
  // Until a moderator decides on our change, the old value is no edit of the repository's.
  const isUnderReview = fetched.repo_statusmsg.includes('Changes await review.');
  const edited = differing.filter(({ name }) => !isUnderReview || known.conflicts.includes(name));
  known.edits = new Map(edited.map((field) => [field.name, valueIn(theirs, field)]));
  known.decided = new Map([...known.decided].filter(([name]) => known.edits.has(name)));
  known.baseVersion = differing.length === 0 ? fetched.repo_version : undefined;
  known.behind = undefined;
}

export function openEdits(known: KnownEntry, local: LocalEntry): Edit[] {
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
      wasRefused: known.decided.get(field) === differencePrint(field, local.record, repository),
    }));
}

/** A decision holds until either value changes. */
export function differencePrint(field: string, local: BibRecord, repository: BibRecord): string {
  return `${fieldPrint(local, field)}/${fieldPrint(repository, field)}`;
}

/** An ORCID iD or an affiliation has no place in most files, so of people only the names count. */
function readsTheSame(field: Field, ours: BibRecord, theirs: BibRecord): boolean {
  const { name } = field;
  if (name !== 'author' && name !== 'editor') return field.equivalent(valueIn(ours, field), theirs);
  return peopleOf(ours, name).map(displayName).join('\n') === peopleOf(theirs, name).map(displayName).join('\n');
}
