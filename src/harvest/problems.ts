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
  const { rows } = await sql<SourceProblem>`
    select remote_id, item_id as submissionid, standing = 'missing' as missing, trim(problem || ' ' || file_problem) as message
    from source_items where source = ${name} and (problem <> '' or file_problem <> '') and remote_id > ${page.after ?? ''}
    order by remote_id limit ${page.limit + 1}`.execute(context.db);
  return pageOf(rows, page.limit, (problem) => problem.remote_id);
}
