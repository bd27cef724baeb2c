import { sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import { depositList, type DepositRequest } from '../../lists/deposit/deposit-list.ts';
import type { DepositEntry, EntryStatus } from '../../lists/deposit/entry.ts';
import { openConflicts } from '../../record/merge.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Caller } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { itemStatus, type ItemStatus } from '../../repository/items/item-status.ts';
import { workingCopy } from '../../repository/items/item.ts';
import { Refusal, type RefusalKind } from '../../repository/refusal.ts';
import type { FileReference } from './contents.ts';
import type { Deposited, Stated } from './read-deposits.ts';

/** What became of a request. */
export interface DepositResult {
  readonly item: Deposited;
  /** Warnings and conflicts, for the depositor to read. */
  readonly notes: readonly string[];
}

const KIND_OF: Readonly<Record<string, RefusalKind>> = {
  entry_too_large: 'too_large',
  refid_reused: 'conflict',
  id_mismatch: 'conflict',
};

/** Does everything, then rolls it back. */
export async function rehearse<Result>(context: Context, work: (trial: Context) => Promise<Result>): Promise<Result> {
  const trx = await context.db.startTransaction().execute();
  try {
    return await work({ ...context, db: trx });
  } finally {
    await trx.rollback().execute();
  }
}

/** A list of one, whose failure is the request's. */
export async function depositEntry(
  context: Context,
  caller: Caller,
  where: Pick<DepositRequest, 'userid' | 'collection'>,
  entry: DepositEntry,
): Promise<EntryStatus> {
  const [status] = await depositList(context, caller, { ...where, entries: [entry] });
  return succeeded(status);
}

export function succeeded(status: EntryStatus | undefined): EntryStatus {
  if (!status) throw new Error('A deposit gives a status for each entry.');
  if (status.repo_error)
    throw new Refusal(KIND_OF[status.repo_error] ?? 'invalid', status.repo_error, status.repo_statusmsg);
  return status;
}

/** Names the account's open conflicts again, since the reply to its change may have had no body, or been lost. */
export async function standingOutcome({ db, urls }: Context, caller: Caller, item: Deposited): Promise<DepositResult> {
  const { rows } = await sql<{ conflicts: BibRecord | null }>`
    select conflicts from sync_links where item_id = ${item.id} and account = ${caller.name}`.execute(db);
  const conflicts = openConflicts(workingCopy(item).record, rows[0]?.conflicts ?? {});
  return { item, notes: notesOn(itemStatus(urls, item, conflicts)) };
}

export function notesOn(status: ItemStatus & Pick<EntryStatus, 'repo_warnings'>): string[] {
  return [...(status.repo_conflicts ? [status.repo_statusmsg] : []), ...(status.repo_warnings ?? [])];
}

export async function saveStatements(db: Database, items: readonly { id: number; sent: Stated }[]): Promise<void> {
  if (items.length === 0) return;
  const rows = items.map(
    ({ id, sent }) => sql`(${id}, ${JSON.stringify(sent.statements)}, ${JSON.stringify(sent.fields)})`,
  );
  await sql`
    insert into sword_statements (item_id, statements, fields) values ${sql.join(rows)}
    on conflict (item_id) do update set statements = excluded.statements, fields = excluded.fields`.execute(db);
}

/** One that is asked for again starts afresh, rather than being fetched twice. Needs the owner's lock. */
export async function saveReferences(
  db: Database,
  caller: Caller,
  id: number,
  references: readonly FileReference[],
): Promise<void> {
  if (references.length === 0) return;
  await sql`
    with given as (select distinct value as reference from jsonb_array_elements(${JSON.stringify(references)})),
    earlier as (delete from file_references where item_id = ${id} and reference ->> 'url' in (select reference ->> 'url' from given))
    insert into file_references (item_id, account, reference) select ${id}, ${caller.name}, reference from given`.execute(
    db,
  );
}
