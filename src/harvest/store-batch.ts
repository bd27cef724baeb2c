import { hash } from 'node:crypto';
import { sql } from 'kysely';
import type { Database } from '../infra/postgres/database.ts';
import { depositList } from '../lists/deposit/deposit-list.ts';
import type { DepositEntry, EntryStatus } from '../lists/deposit/entry.ts';
import { isOpenNow } from '../record/file-terms.ts';
import type { BibRecord } from '../record/record.ts';
import { isStorableText } from '../record/validate.ts';
import { type Caller, systemCaller } from '../repository/accounts/caller.ts';
import type { Context } from '../repository/context.ts';
import { isRecordField, parseOriginUrn } from '../repository/items/item.ts';
import type { Harvested, Present } from './kinds/pull.ts';
import { SOURCE_KINDS } from './kinds/source-kinds.ts';
import { findOwnCopies } from './recognise.ts';
import type { HarvestResult } from './source.ts';
import type { SourceItem, SourceRow } from './tables.ts';

const LONGEST_REMOTE_ID = 400;
const LONGEST_MESSAGE = 1000;

export function sourceCaller(source: SourceRow): Caller {
  return systemCaller('source', source.name);
}

/** Shortens remote text, and removes characters that Postgres cannot store. */
export function storableMessage(text: string): string {
  return text.slice(0, LONGEST_MESSAGE).toWellFormed().replaceAll('\0', '');
}

/** What is to be done with one record: either its outcome is settled, or a deposit will tell. */
type RecordPlan = { readonly row: SourceItem } & (
  { readonly outcome: HarvestResult } | { readonly entry: DepositEntry }
);

/** Deposits harvested records and updates `source_items`. Call it in the transaction that saves the position. */
export async function storeBatch(
  context: Context,
  source: SourceRow,
  harvested: readonly Harvested[],
): Promise<HarvestResult[]> {
  const { db } = context;
  const latest = new Map(harvested.map((record) => [keyOf(record.remoteId), record]));
  const known = await sourceItems(db, source, [...latest.keys()]);
  const records = [...latest].map(([remoteId, record]) => ({ ...record, remoteId }));
  const unlinked = records
    .filter((record) => record.kind === 'present')
    .filter(({ remoteId }) => !known.get(remoteId)?.item_id);
  const ours = await findOwnCopies(db, source, unlinked);
  const unknownDeletions = records.filter(({ kind, remoteId }) => kind === 'deleted' && !known.has(remoteId));
  const inherited = await itemsOfEarlierSource(db, source, unknownDeletions);

  const steps = records.map((record): RecordPlan => {
    const row = { ...(known.get(record.remoteId) ?? newRow(source, record.remoteId)), seen_in_pass: source.pass };
    if (record.kind === 'unreadable')
      return { row: { ...row, problem: storableMessage(record.problem) }, outcome: 'unreadable' };
    if (record.kind === 'deleted') return deletion({ ...row, item_id: inherited.get(record.remoteId) ?? row.item_id });
    return ours.has(record) ? { row: { ...row, problem: '' }, outcome: 'recognised' } : deposit(source, row, record);
  });
  const entries = steps.flatMap((step) => ('entry' in step ? step.entry : []));
  const request = { userid: source.userid, collection: source.collection, entries };
  const statuses = (entries.length > 0 ? await depositList(context, sourceCaller(source), request) : []).values();
  const results = steps.map((step) =>
    'entry' in step ? settled(step.row, known.get(step.row.remote_id), statuses.next().value) : step,
  );
  await saveSourceItems(
    db,
    results.map(({ row }) => row),
  );
  return results.map(({ outcome }) => outcome);
}

function keyOf(remoteId: string): string {
  if (remoteId.length <= LONGEST_REMOTE_ID && isStorableText(remoteId)) return remoteId || '(no identifier)';
  return `${storableMessage(remoteId.slice(0, 100))}…${hash('sha256', remoteId)}`;
}

function newRow(source: SourceRow, remote_id: string): SourceItem {
  const files = { links: null, copies: null, files_due_at: null, file_attempts: 0, file_problem: '' };
  return {
    source: source.name,
    remote_id,
    item_id: null,
    seen_in_pass: 0,
    stamp: null,
    fields: [],
    standing: 'listed',
    problem: '',
    ...files,
  };
}

function deletion(before: SourceItem): RecordPlan {
  const row: SourceItem = {
    ...before,
    standing: 'deleted',
    stamp: null,
    problem: '',
    files_due_at: null,
    file_problem: '',
  };
  if (before.item_id === null || before.standing === 'deleted') return { row, outcome: 'unchanged' };
  return { row, entry: { fields: { repo_submissionid: before.item_id, repo_withdraw: true } } };
}

function deposit(source: SourceRow, before: SourceItem, { remoteId, description, stamp }: Present): RecordPlan {
  if (stamp && stamp === before.stamp && before.standing === 'listed') return { row: before, outcome: 'unchanged' };
  const kind = SOURCE_KINDS[source.kind];
  // Only a peer lets us download a file that is closed there.
  const links = source.fetch_files ? description.files.filter((link) => kind.isPeer || isOpenNow(link)) : [];
  // Our own copy takes the place of the link, which a collection might otherwise fetch a second time.
  const isCopied = links.some(({ href }) => href === description.record['pdflink']);
  // The ids, status and instructions in another server's record are that server's own, and must not steer our deposit.
  const record: BibRecord = Object.fromEntries(
    Object.entries(description.record).filter(([field]) => isRecordField(field) && !(isCopied && field === 'pdflink')),
  );
  const dropped = before.fields
    .filter((field) => !Object.hasOwn(record, field))
    .map((field) => [field, field.endsWith('_list') ? [] : '']);
  const hasFiles = source.fetch_files && (links.length > 0 || Boolean(before.copies?.length));
  return {
    row: {
      ...before,
      standing: 'listed',
      stamp: stamp ? storableMessage(stamp) : null,
      fields: Object.keys(record),
      links: links.length > 0 ? links : null,
      files_due_at: hasFiles ? new Date() : null,
      file_attempts: 0,
      file_problem: '',
    },
    entry: {
      fields: {
        ...Object.fromEntries(dropped),
        ...record,
        refid: remoteId,
        repo_submissionid: kind.hasLastingIds ? before.item_id : null,
      },
      sameAs: description.identifiers.filter((identifier) => parseOriginUrn(identifier)),
      reinstate: true,
    },
  };
}

/** A refused entry changed nothing, so all that is kept of it is the reason. */
function settled(
  planned: SourceItem,
  before: SourceItem | undefined,
  status: EntryStatus | undefined,
): { row: SourceItem; outcome: HarvestResult } {
  if (!status || status.repo_action === 'failed') {
    const unchanged = before ?? { ...planned, fields: [], links: null, files_due_at: null };
    const problem = storableMessage(status?.repo_statusmsg ?? '');
    return { row: { ...unchanged, seen_in_pass: planned.seen_in_pass, stamp: null, problem }, outcome: 'failed' };
  }
  const problem = status.repo_conflicts ? storableMessage(status.repo_statusmsg) : '';
  const row = { ...planned, item_id: Number(status.repo_submissionid), problem };
  if (!status.repo_deleted) return { row, outcome: status.repo_action };
  return { row: { ...row, files_due_at: null }, outcome: status.repo_action === 'updated' ? 'withdrawn' : 'unchanged' };
}

async function sourceItems(
  db: Database,
  source: SourceRow,
  remoteIds: readonly string[],
): Promise<Map<string, SourceItem>> {
  // `offset 0` keeps each look-up an index probe, even when the statistics date from before a large harvest.
  const { rows } = await sql<SourceItem>`
    select known.* from unnest(${remoteIds}::text[]) as wanted (remote_id), lateral (
      select * from source_items where source = ${source.name} and remote_id = wanted.remote_id offset 0
    ) as known`.execute(db);
  return new Map(rows.map((row) => [row.remote_id, row]));
}

/** A deleted source of the same name left its items behind, and their refids with them. */
async function itemsOfEarlierSource(
  db: Database,
  source: SourceRow,
  records: readonly Harvested[],
): Promise<Map<string, number>> {
  if (records.length === 0) return new Map();
  const rows = await db
    .selectFrom('sync_links')
    .select(['refid', 'item_id'])
    .where((where) => where.and({ userid: source.userid, account: sourceCaller(source).name }))
    .where(sql<boolean>`refid = any(${records.map(({ remoteId }) => remoteId)})`)
    .$narrowType<{ refid: string }>()
    .execute();
  return new Map(rows.map(({ refid, item_id }) => [refid, item_id]));
}

async function saveSourceItems(db: Database, rows: readonly SourceItem[]): Promise<void> {
  if (rows.length === 0) return;
  // Only the job that fetches files updates `copies`.
  const columns = Object.keys(rows[0] ?? {}).filter((name) => !['source', 'remote_id', 'copies'].includes(name));
  const json = JSON.stringify(rows, (_, value: unknown) =>
    typeof value === 'string' && !isStorableText(value) ? storableMessage(value) : value,
  );
  await sql`
    insert into source_items select * from json_populate_recordset(null::source_items, ${json})
    on conflict (source, remote_id) do update
    set ${sql.join(columns.map((column) => sql`${sql.ref(column)} = ${sql.ref(`excluded.${column}`)}`))}`.execute(db);
}
