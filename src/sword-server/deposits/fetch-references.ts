import { sql } from 'kysely';
import { UnreadableXml } from '../../formats/xml/read-xml.ts';
import { inTransaction, type Transaction } from '../../infra/postgres/database.ts';
import { anyOf } from '../../infra/postgres/expressions.ts';
import { logChanges } from '../../repository/changes/change-log.ts';
import type { Context } from '../../repository/context.ts';
import { FetchFailure, fetchFile, nextAttemptAt, tryFetch } from '../../repository/files/fetch-file.ts';
import type { FileFetcher } from '../../repository/files/file-fetchers.ts';
import { keepFiles } from '../../repository/files/keep-files.ts';
import { requireChecksums } from '../../repository/files/receive-file.ts';
import { lockItems } from '../../repository/items/load-items.ts';
import { invalid, Refusal } from '../../repository/refusal.ts';
import { changeDeposit } from './change-deposit.ts';
import { contentsOf, type DepositContents, type FileToFetch, type Intake } from './contents.ts';
import { deleteErasedDeposits } from './forget-deposits.ts';

const DUE_AT_ONCE = 100;
const IS_DUE = sql<boolean>`due_at <= now()`;

/** Fetches the files of SWORD 3 deposits that were made by reference. */
export const referenceFetcher: FileFetcher = {
  queue: 'files',
  due: (db) =>
    db.selectFrom('file_references').select('id as key').where(IS_DUE).orderBy('due_at').limit(DUE_AT_ONCE).execute(),
  fetch: fetchReference,
  awaiting: (db, itemIds) =>
    db.selectFrom('file_references').select('item_id').where('item_id', '=', anyOf(itemIds)).where('attempts', '=', 0),
  onChanges: deleteErasedDeposits,
};

export async function contentsAt(
  intake: Intake,
  reference: FileToFetch,
  signal?: AbortSignal,
): Promise<DepositContents> {
  const { url, name, mediaType, size, checksums, packaging } = reference;
  const mayBePage = Object.keys(checksums).length > 0 || /html/i.test(mediaType ?? '');
  const fetched = await fetchFile(intake.context, intake.staging, { url, signal, mayBePage });
  const { staged } = fetched;
  if (size !== undefined && size !== staged.size) throw invalid(`${url} gave ${staged.size} bytes, not ${size}.`);
  requireChecksums(staged, checksums);
  return contentsOf(intake, { name, mediaType: mediaType ?? fetched.mediaType, staged }, packaging, url);
}

/** The file is added in the name of the account that deposited it, so the collection's review of changes applies. */
async function fetchReference(context: Context, id: string, signal: AbortSignal): Promise<void> {
  const row = await context.db
    .selectFrom('file_references')
    .leftJoin('accounts', 'name', 'account')
    .select(['item_id', 'reference', 'attempts', 'account', 'role', 'acts_for'])
    .where('id', '=', id)
    .where(IS_DUE)
    .executeTakeFirst();
  if (!row) return;
  const { item_id: itemId, reference, attempts, role } = row;
  const endAttempt = (write: (trx: Transaction) => Promise<unknown>): Promise<void> =>
    inTransaction(context.db, async (trx) => {
      await lockItems(trx, [itemId]);
      await write(trx);
      await logChanges(trx, 'notice', [itemId]);
    });

  const failure = await tryFetch(context, signal, async (staging) => {
    if (!role) throw new FetchFailure('The account that deposited it no longer exists.', true);
    const caller = { name: row.account, role, actsFor: row.acts_for ?? [] };
    try {
      const { staged, ...contents } = await contentsAt({ context, caller, staging }, reference, signal);
      const change = { contents: { ...contents, staged: [] }, metadata: 'add' } as const;
      await keepFiles(context, staged, () =>
        endAttempt(async (trx) => {
          // The depositor may have removed the reference during the download.
          const deleted = await trx.deleteFrom('file_references').where('id', '=', id).executeTakeFirstOrThrow();
          if (deleted.numDeletedRows) await changeDeposit({ ...context, db: trx }, caller, itemId, change);
        }),
      );
    } catch (error) {
      throw error instanceof Refusal || error instanceof UnreadableXml ? new FetchFailure(error.message, true) : error;
    }
  });
  if (!failure) return;
  await endAttempt((trx) =>
    trx
      .updateTable('file_references')
      .set({ attempts: attempts + 1, problem: failure.message, due_at: nextAttemptAt(failure, attempts) })
      .where((where) => where.and({ id, attempts }))
      .execute(),
  );
}
