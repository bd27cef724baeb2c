import { type RawBuilder, sql } from 'kysely';
import { type Database, inTransaction, type Transaction } from '../infra/postgres/database.ts';
import { isForeignKeyViolation, isUniqueViolation } from '../infra/postgres/faults.ts';
import { type Caller, requireAdmin, useridFor } from '../repository/accounts/caller.ts';
import { audit } from '../repository/audit.ts';
import { logChanges } from '../repository/changes/change-log.ts';
import { allCollections } from '../repository/collections/collections.ts';
import type { Context } from '../repository/context.ts';
import { type Page, type PageByName, pageOf } from '../repository/paging.ts';
import { invalid, notFound, Refusal } from '../repository/refusal.ts';
import type { NewSource, Source, SourceChange } from './source.ts';
import type { SourceRow } from './tables.ts';

const DEFAULTS = {
  kind: 'oai-pmh',
  username: '',
  metadata_prefix: 'oai_dc',
  sets: [] as string[],
  remote_userid: '',
  interval_seconds: 3600,
  fetch_files: true,
  paused: false,
} as const;

/** Incrementing `run` stops a worker that is harvesting with the old settings. The next resumes at its position. */
const AT_ONCE = { due_at: sql<Date>`now()`, run: sql<number>`run + 1`, failures: 0, message: '' };

async function sourcesWhere(db: Database, condition: RawBuilder<boolean>, limit: number): Promise<Source[]> {
  const { rows } = await sql<Source>`
    select name, kind, url, username, collection, userid, target, metadata_prefix, sets, remote_userid, interval_seconds,
      fetch_files, paused, message, progress as last_harvest,
      case when paused then 'paused' when failures > 0 then 'failing' when due_at <= now() then 'harvesting' else 'idle' end as state,
      case when not paused then to_char(due_at, 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') end as next_harvest_at,
      (select count(*) from source_items where source = name and files_due_at is not null) as files_waiting,
      (select count(*) from source_items where source = name and (problem <> '' or file_problem <> '')) as problems
    from sources left join paired_userids using (userid) where ${condition} order by name limit ${limit}`.execute(db);
  return rows;
}

export async function listSources({ db }: Context, caller: Caller, page: PageByName): Promise<Page<Source>> {
  requireAdmin(caller);
  return pageOf(
    await sourcesWhere(db, sql`name > ${page.after ?? ''}`, page.limit + 1),
    page.limit,
    ({ name }) => name,
  );
}

export async function readSource({ db }: Context, caller: Caller, name: string): Promise<Source> {
  requireAdmin(caller);
  const [source] = await sourcesWhere(db, sql`name = ${name}`, 1);
  if (!source) throw notFound(`source named ${name}`);
  return source;
}

/** The first harvest starts at once. */
export async function createSource(context: Context, caller: Caller, wanted: NewSource): Promise<Source> {
  const { password, target, ...settings } = wanted;
  const userid = useridFor(caller, wanted.userid ?? `source:${wanted.name}`);
  return altering(context, caller, wanted.name, async (trx) => {
    const collection = await collectionFor(trx, wanted.collection);
    const sealed_password = password ? context.secrets.encrypt(password) : null;
    await trx
      .insertInto('sources')
      .values({ ...DEFAULTS, ...given(settings), userid, collection, sealed_password })
      .execute();
    if (target !== undefined) await pair(trx, userid, target);
    await audit(trx, caller, 'source.created', wanted.name, { ...settings, target });
  });
}

export async function changeSource(
  context: Context,
  caller: Caller,
  name: string,
  change: SourceChange,
): Promise<Source> {
  const { password, target, ...settings } = change;
  return altering(context, caller, name, async (trx) => {
    const before = await lockSource(trx, name);
    const after = { ...before, ...given(settings) };
    await collectionFor(trx, after.collection);
    if (before.sealed_password && password === undefined && new URL(after.url).origin !== new URL(before.url).origin) {
      throw invalid(
        'The stored password is for the old host. Give the password again, or "" for none.',
        'password_needed',
      );
    }
    const scope = (source: SourceRow): string =>
      JSON.stringify([source.url, source.metadata_prefix, source.sets, source.remote_userid, source.fetch_files]);
    const sealed_password = password === undefined ? undefined : password && context.secrets.encrypt(password);
    await trx
      .updateTable('sources')
      .set({ ...settings, sealed_password, ...AT_ONCE })
      .where('name', '=', name)
      .execute();
    if (scope(after) !== scope(before)) await startAgain(trx, name);
    if (!after.fetch_files) await giveUpFiles(trx, name);
    if (target !== undefined) await pair(trx, before.userid, target);
    await audit(trx, caller, 'source.changed', name, { ...settings, target });
  });
}

/** The source's items are kept, and a new source with the same name adopts them. */
export async function deleteSource({ db }: Context, caller: Caller, name: string): Promise<void> {
  requireAdmin(caller);
  await inTransaction(db, async (trx) => {
    await lockSource(trx, name);
    await giveUpFiles(trx, name);
    await trx.deleteFrom('sources').where('name', '=', name).execute();
    await audit(trx, caller, 'source.deleted', name);
  });
}

/** Makes the source due. Follow the harvest with `readSource`, until its state is no longer `harvesting`. */
export async function requestHarvest(
  context: Context,
  caller: Caller,
  name: string,
  { full = false } = {},
): Promise<Source> {
  return altering(context, caller, name, async (trx) => {
    if ((await lockSource(trx, name)).paused) throw new Refusal('conflict', 'paused', `The source ${name} is paused.`);
    await trx.updateTable('sources').set(AT_ONCE).where('name', '=', name).execute();
    if (full) await startAgain(trx, name);
    await audit(trx, caller, 'source.harvest', name, { full });
  });
}

export async function lockSource(trx: Transaction, name: string): Promise<SourceRow> {
  const source = await trx
    .selectFrom('sources')
    .selectAll()
    .where('name', '=', name)
    .forNoKeyUpdate()
    .executeTakeFirst();
  if (!source) throw notFound(`source named ${name}`);
  return source;
}

async function startAgain(trx: Transaction, name: string): Promise<void> {
  await trx.updateTable('sources').set({ position: '{}', progress: null }).where('name', '=', name).execute();
  await trx
    .updateTable('source_items')
    .set({ stamp: null })
    .where('source', '=', name)
    .where('stamp', 'is not', null)
    .execute();
}

/** Deliveries that were waiting for these files hear of it through the change log. */
async function giveUpFiles(trx: Transaction, name: string): Promise<void> {
  const rows = await trx
    .updateTable('source_items')
    .set({ files_due_at: null })
    .where('source', '=', name)
    .where('files_due_at', 'is not', null)
    .returning('item_id')
    .execute();
  const ids = rows.flatMap((row) => row.item_id ?? []);
  await logChanges(trx, 'notice', ids);
}

async function altering(
  context: Context,
  caller: Caller,
  name: string,
  work: (trx: Transaction) => Promise<void>,
): Promise<Source> {
  requireAdmin(caller);
  try {
    return await inTransaction(context.db, async (trx) => {
      await work(trx);
      return readSource({ ...context, db: trx }, caller, name);
    });
  } catch (error) {
    if (isUniqueViolation(error))
      throw new Refusal('conflict', 'name_taken', 'Another source has that name, or that userid.');
    throw isForeignKeyViolation(error) ? invalid('There is no target of that name.', 'unknown_target') : error;
  }
}

async function collectionFor(trx: Transaction, named: string | undefined): Promise<string> {
  const collection = (await allCollections(trx)).find(({ name, is_default }) => (named ? name === named : is_default));
  if (!collection) throw invalid(`There is no collection named ${named}.`, 'unknown_collection');
  if (collection.policy === 'follow') {
    throw invalid(
      `${collection.name} sends everything to its target, so a source cannot feed it. Use a route instead.`,
    );
  }
  return collection.name;
}

async function pair(trx: Transaction, userid: string, target: string | null): Promise<void> {
  await trx.deleteFrom('paired_userids').where('userid', '=', userid).execute();
  if (target !== null) await trx.insertInto('paired_userids').values({ userid, target }).execute();
}

function given<Fields extends object>(fields: Fields): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Fields;
}
