import type { Database } from '../../infra/postgres/database.ts';
import { type Field, fieldsIn } from '../../record/fields.ts';
import type { BibRecord } from '../../record/record.ts';
import { authorshipOf, staffAmong } from '../content/authorship.ts';
import type { WorkContent } from '../content/work-content.ts';
import type { WorkFile } from '../content/work-files.ts';
import { differingFields, valuesOf } from '../edits-back/remote-copy.ts';
import type { Approvals, CopyChanges } from '../edits-back/tables.ts';

export const NO_CHANGES: CopyChanges = { record: {}, files: [] };
const NO_APPROVALS: Approvals = { awaited: NO_CHANGES, accepted: NO_CHANGES, declined: NO_CHANGES, reason: '' };

interface ProposedChanges {
  readonly content: WorkContent;
  /** The record that the published copy stands for. */
  readonly published: BibRecord;
  readonly fields: readonly Field[];
  readonly files: readonly WorkFile[];
  readonly approvals: Approvals | null;
}

/**
 * Sorts the changes to a published copy into those that may go now, and those that await or have had a moderator's
 * answer. An answer holds for the value that the moderator saw, and for no other.
 */
export async function sortChanges(
  db: Database,
  { content, published, fields, files, approvals }: ProposedChanges,
): Promise<{ going: CopyChanges; approvals: Approvals }> {
  const { accepted, declined, reason } = approvals ?? NO_APPROVALS;
  const authorship = await authorshipOf(db, content);
  const staff = await staffAmong(db, [
    ...fields.flatMap((field) => authorship.ofField(field)),
    ...files.map((file) => authorship.ofFile(file)),
  ]);
  const ownersFields = fields.filter((field) => !authorship.ofField(field).every((actor) => staff.has(actor)));
  const ownersFiles = files.filter((file) => !staff.has(authorship.ofFile(file)));
  const hasField = ({ record }: CopyChanges, field: Field): boolean =>
    field.name in record && field.equivalent(record, content.record);
  const hasFile = (changes: CopyChanges, { sha256 }: WorkFile): boolean =>
    changes.files.some((file) => file.sha256 === sha256);

  // An accepted value still goes if its owner has changed it again meanwhile. The newer value waits in its turn.
  const unsent = differingFields({ ...published, ...accepted.record }, published);
  const stillAccepted = {
    record: valuesOf(
      accepted.record,
      ownersFields.filter((field) => unsent.some(({ name }) => name === field.name)),
    ),
    files: ownersFiles.filter((file) => hasFile(accepted, file)),
  };
  const unaccepted = (isDeclined: boolean): CopyChanges => ({
    record: valuesOf(
      content.record,
      ownersFields.filter((field) => !hasField(stillAccepted, field) && hasField(declined, field) === isDeclined),
    ),
    files: ownersFiles.filter((file) => !hasFile(accepted, file) && hasFile(declined, file) === isDeclined),
  });
  const staffsFields = fields.filter((field) => !ownersFields.includes(field));
  const going = {
    record: { ...valuesOf(content.record, staffsFields), ...stillAccepted.record },
    files: [...files.filter((file) => !ownersFiles.includes(file)), ...stillAccepted.files],
  };
  return {
    going,
    approvals: { awaited: unaccepted(false), accepted: stillAccepted, declined: unaccepted(true), reason },
  };
}

/** The fields and files in question, such as "journal, paper.pdf". Empty if there are none. */
export function namesIn({ record, files }: CopyChanges): string {
  return [...fieldsIn(record), ...files].map(({ name }) => name).join(', ');
}
