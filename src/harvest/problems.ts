import { sql } from 'kysely';
import type { Caller } from '../repository/accounts/caller.ts';
import type { Context } from '../repository/context.ts';
import { type Page, type PageByName, pageOf } from '../repository/paging.ts';
import type { SourceProblem } from './source.ts';
import { readSource } from './sources.ts';

/** Records that were unreadable, refused, in conflict or missing, or whose files could not be fetched. */
export async function listSourceProblems(
  context: Context,
  caller: Caller,
  name: string,
  page: PageByName,
): Promise<Page<SourceProblem>> {
  await readSource(context, caller, name);
  const rows = await context.db
    .selectFrom('source_items')
    .select(['remote_id', 'item_id as submissionid', sql<boolean>`standing = 'missing'`.as('missing')])
    .select(sql<string>`trim(problem || ' ' || file_problem)`.as('message'))
    .where(sql<boolean>`source = ${name} and (problem <> '' or file_problem <> '')`)
    .where('remote_id', '>', page.after ?? '')
    .orderBy('remote_id')
    .limit(page.limit + 1)
    .execute();
  return pageOf(rows, page.limit, (problem) => problem.remote_id);
}
