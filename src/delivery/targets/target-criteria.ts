import { z } from 'zod';
import { inTransaction } from '../../infra/postgres/database.ts';
import { storableJson } from '../../infra/postgres/storable.ts';
import { type Caller, requireAdmin } from '../../repository/accounts/caller.ts';
import { audit } from '../../repository/audit.ts';
import type { Context } from '../../repository/context.ts';
import { invalid } from '../../repository/refusal.ts';
import { previewRoute, routePreviewSchema } from '../reports/previews.ts';
import { countCriteria, type Criteria, criteriaSchema } from '../routing/criteria.ts';
import type { CriteriaSheet } from './criteria-sheet.ts';
import { requireTargetLock, targetNamed } from './load-targets.ts';
import { reconsider } from './reconsider.ts';

export const criteriaUploadSchema = z.object({
  criteria: criteriaSchema,
  warnings: z.array(z.string()),
  preview: routePreviewSchema.optional().describe('In a dry run, what the target would be sent.'),
});
export type CriteriaUpload = z.output<typeof criteriaUploadSchema>;

export async function readCriteria({ db }: Context, caller: Caller, name: string): Promise<Criteria> {
  requireAdmin(caller);
  return (await targetNamed(db, name)).criteria ?? {};
}

/** Replaces all of the target's criteria or, in a dry run, shows what that would do. */
export async function uploadCriteria(
  context: Context,
  caller: Caller,
  name: string,
  { criteria, warnings: ofSheet }: CriteriaSheet,
  { isDryRun = false } = {},
): Promise<CriteriaUpload> {
  requireAdmin(caller);
  const { route, followed } = await targetNamed(context.db, name);
  const wanted = countCriteria(criteria);
  // An empty file must not open a target to every item by accident.
  if (wanted + countCriteria(criteria.exclude) === 0) {
    throw invalid(
      "There are no criteria in this. To do without any, remove the target's criteria.",
      'invalid_criteria',
    );
  }
  const warnings = [...ofSheet];
  if (wanted === 0 && !route && !followed) {
    warnings.push('These are only exclusions, and the target has no route, so it gets every other item.');
  }
  if (criteria.article_version?.length && wanted > criteria.article_version.length) {
    warnings.push('Any one criterion is enough, even an article_version. To require a version, put it in the route.');
  }
  if (isDryRun) return { criteria, warnings, preview: await previewRoute(context, caller, { target: name, criteria }) };
  await saveCriteria(context, caller, name, criteria);
  return { criteria, warnings };
}

export function removeCriteria(context: Context, caller: Caller, name: string): Promise<void> {
  requireAdmin(caller);
  return saveCriteria(context, caller, name, null);
}

function saveCriteria({ db }: Context, caller: Caller, name: string, criteria: Criteria | null): Promise<void> {
  return inTransaction(db, async (trx) => {
    await requireTargetLock(trx, name);
    await trx
      .updateTable('targets')
      .set({ criteria: criteria && storableJson(criteria) })
      .where('name', '=', name)
      .execute();
    await reconsider(trx, name);
    const counts = { criteria: countCriteria(criteria), exclusions: countCriteria(criteria?.exclude) };
    await audit(trx, caller, 'target.changed', name, counts);
  });
}
