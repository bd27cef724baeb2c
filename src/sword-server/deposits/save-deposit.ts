import { sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import { depositList, type DepositRequest } from '../../lists/deposit/deposit-list.ts';
import type { DepositEntry, EntryStatus } from '../../lists/deposit/entry.ts';
import type { Caller } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { conflictsOf } from '../../repository/items/conflicts.ts';
import { itemStatus, type ItemStatus } from '../../repository/items/item-status.ts';
import { Refusal, type RefusalKind } from '../../repository/refusal.ts';
import type { FileToFetch } from './contents.ts';
import type { Deposited, Stated } from './read-deposits.ts';

/** The result of a deposit, or of a change to one. */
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

/** Deposits a single entry, and throws if it is refused. */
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

/** Reports the account's open conflicts again, because the reply to its change may have been empty or lost. */
export async function currentResult({ db, urls }: Context, caller: Caller, item: Deposited): Promise<DepositResult> {
  const conflicts = (await conflictsOf(db, item)).flatMap(({ account, ...conflict }) =>
    account === caller.name ? conflict : [],
  );
  return { item, notes: notesOn(itemStatus(urls, item, conflicts)) };
}

export function notesOn(status: ItemStatus & Pick<EntryStatus, 'repo_warnings'>): string[] {
  return [...(status.repo_conflicts ? [status.repo_statusmsg] : []), ...(status.repo_warnings ?? [])];
}

export async function saveStatements(db: Database, items: readonly { id: number; sent: Stated }[]): Promise<void> {
  if (items.length === 0) return;
  await db
    .insertInto('sword_statements')
    .values(
      items.map(({ id, sent }) => ({
        item_id: id,
        statements: JSON.stringify(sent.statements),
        fields: JSON.stringify(sent.fields),
      })),
    )
    .onConflict((on) =>
      on.column('item_id').doUpdateSet({ statements: sql`excluded.statements`, fields: sql`excluded.fields` }),
    )
    .execute();
}

/** A URL that is sent again replaces its earlier row, so it is fetched once. Call this under the owner's lock. */
export async function saveReferences(
  db: Database,
  caller: Caller,
  id: number,
  references: readonly FileToFetch[],
): Promise<void> {
  if (references.length === 0) return;
  await sql`
    with given as (select distinct value as reference from jsonb_array_elements(${JSON.stringify(references)})),
    earlier as (delete from file_references where item_id = ${id} and reference ->> 'url' in (select reference ->> 'url' from given))
    insert into file_references (item_id, account, reference) select ${id}, ${caller.name}, reference from given`.execute(
    db,
  );
}
