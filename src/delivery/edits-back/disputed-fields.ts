import { type Database, inTransaction } from '../../infra/postgres/database.ts';
import { type Field, fieldOf } from '../../record/fields.ts';
import { systemCaller } from '../../repository/accounts/caller.ts';
import { dropAgreedConflicts, isTargetAccount, targetConflictsOf } from '../../repository/items/conflicts.ts';
import { authorshipOf } from '../content/authorship.ts';
import type { WorkContent } from '../content/work-content.ts';

/**
 * The fields that stay as they are at this target until a person settles a conflict: those that its own curators
 * changed too, and those that the curators of two targets changed differently.
 */
export async function disputedFields(db: Database, target: string, content: WorkContent): Promise<Field[]> {
  const ids = content.offering.map(({ id }) => id);
  const conflicts = await inTransaction(db, async (trx) => {
    await dropAgreedConflicts(trx, ids);
    return [...(await targetConflictsOf(trx, ids)).values()].flat();
  });
  if (conflicts.length === 0) return [];
  const authorship = await authorshipOf(db, content);
  const disputed = conflicts.filter(
    ({ account, field }) =>
      account === systemCaller('target', target).name || authorship.ofField(fieldOf(field)).some(isTargetAccount),
  );
  return [...new Set(disputed.map(({ field }) => field))].map(fieldOf);
}

export function disputeMessage(fields: readonly Field[]): string {
  const names = fields.map(({ name }) => name).join(', ');
  return `A curator's value differs from ours, and stands until someone chooses on the item's page: ${names}.`;
}
