import { sql } from 'kysely';
import { z } from 'zod';
import type { Database } from '../infra/postgres/database.ts';
import { type Caller, requireAdmin } from '../repository/accounts/caller.ts';
import { audit } from '../repository/audit.ts';
import type { Context } from '../repository/context.ts';
import { type Page, type PageByName, pageOf } from '../repository/paging.ts';
import { preservationSettings } from './preservation-settings.ts';
import { DAMAGE_KINDS, STORE_NAMES } from './stores.ts';

export const fileChecksSchema = z.object({
  state: z.enum(['idle', 'checking', 'failing']),
  message: z.string().describe('Why the round cannot go on.'),
  checked: z.number().describe('Files read so far in this round, or in the last one.'),
  last_finished_at: z.date().nullable(),
  next_at: z.date().nullable().describe('Null when the schedule is off.'),
  second_store: z.boolean(),
  damaged: z.number().describe('Files of which a bad copy could not be repaired.'),
  repaired: z.number().describe('Files repaired in the last 90 days.'),
});
export type FileChecks = z.output<typeof fileChecksSchema>;

const fileUseSchema = z.object({ submissionid: z.number(), name: z.string() });
export type FileUse = z.output<typeof fileUseSchema>;

export const damagedFileSchema = z.object({
  sha256: z.string(),
  size: z.number(),
  store: z.enum(STORE_NAMES),
  problem: z.enum(DAMAGE_KINDS),
  found_at: z.date(),
  repaired_at: z.date().nullable(),
  items: z.array(fileUseSchema).describe('The first items that have the file, in any version.'),
});
export type DamagedFile = z.output<typeof damagedFileSchema>;

const IS_RECENT = sql<boolean>`repaired_at > now() - interval '90 days'`;
const MOST_USES = 20;

export async function readFileChecks({ db, environment }: Context, caller: Caller): Promise<FileChecks> {
  requireAdmin(caller);
  const { verifyDays, hasSecondStore } = preservationSettings(environment);
  const round = await db
    .selectFrom('file_checks')
    .select([
      sql<FileChecks['state']>`
        case when message <> '' then 'failing' when after_sha256 is null then 'idle' else 'checking' end`.as('state'),
      'message',
      'checked',
      'last_finished_at',
      sql<Date | null>`case when ${verifyDays} > 0
        then coalesce(last_finished_at + make_interval(days => ${verifyDays}), now()) end`.as('next_at'),
      sql<number>`(select count(distinct sha256) from file_damage where repaired_at is null)`.as('damaged'),
      sql<number>`(select count(distinct sha256) from file_damage where ${IS_RECENT})`.as('repaired'),
    ])
    .executeTakeFirstOrThrow();
  return { ...round, second_store: hasSecondStore };
}

/** Starts a round. One that is running goes on, and one that is failing is tried again at once. */
export async function requestFileCheck(context: Context, caller: Caller): Promise<FileChecks> {
  requireAdmin(caller);
  await sql`
    update file_checks set after_sha256 = coalesce(after_sha256, ''), message = '',
      checked = case when after_sha256 is null then 0 else checked end,
      busy_until = case when message = '' then busy_until end`.execute(context.db);
  await audit(context.db, caller, 'files.check_requested', 'files');
  return readFileChecks(context, caller);
}

/** What is damaged now comes first, then what was repaired lately. */
export async function listDamagedFiles({ db }: Context, caller: Caller, page: PageByName): Promise<Page<DamagedFile>> {
  requireAdmin(caller);
  const { rows } = await sql<Omit<DamagedFile, 'items'> & { key: string }>`
    select sha256, size, store, problem, found_at, repaired_at, key
    from file_damage join stored_files using (sha256), concat((repaired_at is not null)::int, sha256, store) as key
    where coalesce(${IS_RECENT}, true) and key > ${page.after ?? ''} order by key limit ${page.limit + 1}`.execute(db);
  const { rows: shown, next } = pageOf(rows, page.limit, (row) => row.key);
  const described: DamagedFile[] = [];
  for (const { key: _, ...row } of shown) described.push({ ...row, items: await usesOf(db, row.sha256) });
  return { rows: described, next };
}

export async function usesOf(db: Database, sha256: string): Promise<FileUse[]> {
  const { rows } = await sql<FileUse>`
    select distinct item_id as submissionid, file ->> 'name' as name
    from item_versions, jsonb_array_elements(files) as file
    where files is not null and jsonb_path_query_array(files, '$[*].sha256') ? ${sha256} and file ->> 'sha256' = ${sha256}
    order by 1, 2 limit ${MOST_USES}`.execute(db);
  return rows;
}
