import { type Expression, sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import type { Change } from '../../repository/changes/read-changes.ts';
import type { Context } from '../../repository/context.ts';
import { collectFiles } from '../../repository/files/collect-files.ts';

/** A segmented upload is kept for a day after it expires, so that its client gets "expired" rather than "not found". */
export function expireUploads(context: Context): Promise<void> {
  const isUnused = sql`not exists (select from segmented_uploads where id = uploads.id and expires_at > now())`;
  return deleteUploads(context, sql`expires_at < now() - interval '1 day'`, sql`expires_at < now() and ${isUnused}`);
}

/** Deletes the matching rows of `segmented_uploads` and of `uploads`, and then their bytes. */
export async function deleteUploads(
  context: Context,
  segmented: Expression<unknown>,
  uploads: Expression<unknown>,
): Promise<void> {
  const { rows } = await sql<{ sha256: string }>`
    with ended as (delete from segmented_uploads where ${segmented})
    delete from uploads where ${uploads} returning sha256`.execute(context.db);
  const hashes = rows.map(({ sha256 }) => sha256);
  await collectFiles(context, hashes);
}

/** Deletes SWORD's own rows about a person whose data was erased. */
export async function deleteErasedDeposits(trx: Transaction, changes: readonly Change[]): Promise<void> {
  const erasures = changes.filter(({ kind }) => kind === 'erased');
  if (erasures.length === 0) return;
  const [ids, userids] = [erasures.flatMap(({ itemIds }) => itemIds), erasures.map(({ userid }) => userid)];
  await sql`
    with receipts as (delete from sword_receipts where item_id = any(${ids})),
    statements as (delete from sword_statements where item_id = any(${ids})),
    awaited as (delete from file_references where item_id = any(${ids})),
    segmented as (delete from segmented_uploads where userid = any(${userids}))
    delete from uploads where userid = any(${userids})`.execute(trx);
}
