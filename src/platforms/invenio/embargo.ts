/* Invenio restricts all of a record's files together, so they stay closed until the last of their dates. */
import { objectAt, textAt, valueAt } from '../../formats/invenio/document.ts';
import { latestDay } from '../../record/file-terms.ts';
import type { JsonObject } from '../../record/record.ts';
import type { OutgoingFile } from '../platform.ts';

export const OPEN_ACCESS: JsonObject = { record: 'public', files: 'public' };

/** Invenio refuses an embargo that does not end in the future. */
function closedUntil(files: readonly OutgoingFile[]): string | undefined {
  const until = latestDay(...files.map((file) => file.closedUntil));
  return until && until > new Date().toISOString().slice(0, 10) ? until : undefined;
}

function hasEmbargo(access: JsonObject): boolean {
  return valueAt(access, 'embargo', 'active') === true;
}

export function keepsClosed(access: JsonObject, files: readonly OutgoingFile[]): boolean {
  const until = closedUntil(files);
  if (!until) return true;
  return access['files'] === 'restricted' && (!hasEmbargo(access) || textAt(access, 'embargo', 'until') >= until);
}

/** The access that these files need. It is never more open than the one given. */
export function accessFor(files: readonly OutgoingFile[], access: JsonObject): JsonObject {
  if (keepsClosed(access, files)) return access;
  // The end of an embargo would also open a record that a curator has restricted for good.
  if (access['record'] === 'restricted' && !hasEmbargo(access)) return { ...access, files: 'restricted' };
  const until = latestDay(closedUntil(files), hasEmbargo(access) ? textAt(access, 'embargo', 'until') : undefined);
  return {
    record: access['record'],
    files: 'restricted',
    embargo: { ...objectAt(access, 'embargo'), active: true, until },
  };
}
