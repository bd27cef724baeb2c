import { sql } from 'kysely';
import { z } from 'zod';
import type { Database } from '../infra/postgres/database.ts';
import { type Caller, requireStaff } from '../repository/accounts/caller.ts';
import type { Context } from '../repository/context.ts';
import { type Page, pageById, pageOf } from '../repository/paging.ts';
import { explain, type StoppedTargets } from './explain.ts';
import { reportFilterSchema, worksMatching } from './filter.ts';
import { ACCESS_REASONS, ACCESS_STATUSES, targetStandingSchema } from './status.ts';

export const workListSchema = reportFilterSchema.extend({
  status: z.enum(ACCESS_STATUSES).optional().describe('Without it, all but the closed works are listed.'),
  ...pageById.shape,
});
export type WorkListQuery = z.output<typeof workListSchema>;

export const listedWorkSchema = z.object({
  work_id: z.number(),
  item_id: z.number().describe('The item whose title, year and type stand for the work.'),
  title: z.string(),
  doi: z.string().nullable(),
  year: z.number().nullable(),
  type: z.string(),
  owners: z.array(z.string()),
  funders: z.array(z.string()),
  status: z.enum(ACCESS_STATUSES),
  reason: z.enum(ACCESS_REASONS),
  explanation: z.string(),
  embargo_until: z.string().nullable(),
  targets: z.array(targetStandingSchema),
  date_accepted: z.string().nullable(),
  date_deposited: z.string().nullable().describe('The day when a full text first arrived here.'),
  days_to_deposit: z.number().nullable(),
});
export type ListedWork = z.output<typeof listedWorkSchema>;

const OWNERS = sql<string[]>`array(
  select distinct (select userid from items as owned where owned.id = listed.item_id)
  from open_access_items as listed where listed.work_id = works.work_id order by 1)`;

/** The works that were added last come first. */
export async function listWorks({ db }: Context, caller: Caller, query: WorkListQuery): Promise<Page<ListedWork>> {
  requireStaff(caller);
  const page = db
    .selectFrom('open_access_works as works')
    .selectAll()
    .where(worksMatching(query))
    .where('status', query.status ? '=' : '<>', query.status ?? 'closed')
    .where('work_id', '<', query.after ?? Number.MAX_SAFE_INTEGER)
    .orderBy('work_id', 'desc')
    .limit(query.limit + 1);
  const rows = await db
    .selectFrom(page.as('works'))
    .innerJoin('items', 'items.id', 'works.item_id')
    .select(['works.work_id', 'item_id', 'title', 'doi', 'year', 'type', OWNERS.as('owners'), 'funders'])
    .select(['works.status', 'reason', 'embargo_until', 'targets'])
    .select(['date_accepted', 'date_deposited', 'days_to_deposit'])
    .orderBy('works.work_id', 'desc')
    .execute();
  const stopped = await stoppedTargets(db);
  const works = rows.map((work) => ({ ...work, explanation: explain(work, stopped) }));
  return pageOf(works, query.limit, ({ work_id }) => work_id);
}

/** Pausing a target changes no delivery, so this is read when the report is. */
async function stoppedTargets(db: Database): Promise<StoppedTargets> {
  const rows = await db
    .selectFrom('targets')
    .select(['name', 'paused'])
    .where((where) => where.or([where('paused', '=', true), where('failures', '>', 0)]))
    .execute();
  return new Map(rows.map(({ name, paused }) => [name, paused ? 'paused' : 'failing']));
}
