import { sql } from 'kysely';
import { UnreadableXml } from '../../formats/xml/read-xml.ts';
import { inTransaction, type Transaction } from '../../infra/postgres/database.ts';
import type { Caller } from '../../repository/accounts/caller.ts';
import { logChanges } from '../../repository/changes/change-log.ts';
import type { Context } from '../../repository/context.ts';
import { FetchFailure, fetchFile, retryMinutes } from '../../repository/files/fetch-file.ts';
import { keepFiles } from '../../repository/files/keep-files.ts';
import { requireChecksums } from '../../repository/files/receive-file.ts';
import { lockItems } from '../../repository/items/load-items.ts';
import { forbidden, invalid, Refusal } from '../../repository/refusal.ts';
import { changeDeposit } from './change-deposit.ts';
import { type Contents, contentsOf, type FileReference, type Intake } from './contents.ts';

const DUE_AT_ONCE = 100;

export async function dueReferences({ db }: Context): Promise<string[]> {
  const { rows } = await sql<{ id: string }>`
    select id from file_references where due_at <= now() order by due_at limit ${DUE_AT_ONCE}`.execute(db);
  return rows.map(({ id }) => id);
}

export async function contentsAt(intake: Intake, reference: FileReference, signal?: AbortSignal): Promise<Contents> {
  const { url, name, mediaType, size, checksums, packaging } = reference;
  const mayBePage = Object.keys(checksums).length > 0 || /html/i.test(mediaType ?? '');
  const fetched = await fetchFile(intake.context, intake.staging, { url, signal, mayBePage });
  const { staged } = fetched;
  if (size !== undefined && size !== staged.size) throw invalid(`${url} gave ${staged.size} bytes, not ${size}.`);
  requireChecksums(staged, checksums);
  return contentsOf(intake, { name, mediaType: mediaType ?? fetched.mediaType, staged }, packaging, url);
}

/** One try. The file is added as the account that deposited it, so a collection's review of changes applies. */
export async function fetchReference(context: Context, id: string, signal?: AbortSignal): Promise<void> {
  const { rows } = await sql<{ itemId: number; reference: FileReference; attempts: number; caller: Caller | null }>`
    select item_id as "itemId", reference, attempts,
      (select json_build_object('name', name, 'role', role, 'actsFor', acts_for) from accounts where name = account) as caller
    from file_references where id = ${id} and due_at <= now()`.execute(context.db);
  if (!rows[0]) return;
  const { itemId, reference, attempts, caller } = rows[0];
  const endTry = (write: (trx: Transaction) => Promise<void>): Promise<void> =>
    inTransaction(context.db, async (trx) => {
      await lockItems(trx, [itemId]);
      await write(trx);
      await logChanges(trx, 'notice', [itemId]);
    });

  try {
    if (!caller) throw forbidden('The account that deposited it no longer exists.');
    await context.files.staging(async (staging) => {
      const { staged, ...contents } = await contentsAt({ context, caller, staging }, reference, signal);
      await keepFiles(context, staged, () =>
        endTry(async (trx) => {
          const stillWanted = await trx
            .deleteFrom('file_references')
            .where('id', '=', id)
            .returning('id')
            .executeTakeFirst();
          if (stillWanted)
            await changeDeposit({ ...context, db: trx }, caller, itemId, {
              contents: { ...contents, staged: [] },
              metadata: 'add',
            });
        }),
      );
    });
  } catch (error) {
    if (signal?.aborted) return;
    const isRefused = error instanceof Refusal || error instanceof UnreadableXml;
    const failure =
      error instanceof FetchFailure
        ? error
        : new FetchFailure(isRefused ? error.message : 'The file could not be stored here.', isRefused);
    await endTry(async (trx) => {
      await sql`
        update file_references set attempts = attempts + 1, problem = ${failure.message},
          due_at = now() + make_interval(mins => ${retryMinutes(failure, attempts)})
        where id = ${id} and attempts = ${attempts}`.execute(trx);
    });
    if (!isRefused && failure !== error) throw error;
  }
}
