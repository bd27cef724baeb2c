import { sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import type { EntryStatus } from '../../lists/deposit/entry.ts';
import { contentFiles, type ItemFile } from '../../record/item-file.ts';
import type { Caller } from '../../repository/accounts/caller.ts';
import { Refusal } from '../../repository/refusal.ts';
import { leftInPackage } from '../packages/listed-files.ts';
import type { DepositContents } from './contents.ts';

/** A package repeats files that another account has since replaced or removed, and would undo that. */
class OverruledFiles extends Refusal {
  constructor(readonly files: readonly ItemFile[]) {
    super('conflict', 'files_overruled', 'The files of the item have just been changed. Send the deposit again.');
  }
}

/** Call it in the transaction that gave `status`, which it may roll back. */
export async function requireNotOverruled(
  db: Database,
  caller: Caller,
  status: EntryStatus,
  sent: readonly ItemFile[],
): Promise<void> {
  const { repo_submissionid: id, repo_version: newest, repo_action: action } = status;
  if (action !== 'updated' || sent.length === 0) return;
  const { rows } = await sql<{ name: string; sha256: string }>`
    select name, sha256 from (
      select file ->> 'name' as name, file ->> 'sha256' as sha256, array_agg(version) as held_in,
        max(version) filter (where version < ${newest}) + 1 as dropped_in
      from item_versions, jsonb_array_elements(files) as file
      where item_id = ${id} and not file ? 'original' group by 1, 2
    ) as history
    join item_versions on item_id = ${id} and version = dropped_in
    where dropped_in <> all(held_in) and actor <> ${caller.name}`.execute(db);
  const dropped = new Set(rows.map(({ name, sha256 }) => sha256 + name));
  const overruled = contentFiles(sent).filter(({ name, sha256 }) => dropped.has(sha256 + name));
  if (overruled.length > 0) throw new OverruledFiles(overruled);
}

/** Tries the deposit, and retries without the overruled files if there are any. Few deposits have them. */
export async function sparingOverruled<Result>(
  contents: DepositContents,
  commit: (contents: DepositContents) => Promise<Result>,
): Promise<Result> {
  try {
    return await commit(contents);
  } catch (error) {
    if (!(error instanceof OverruledFiles)) throw error;
    const overruled = new Set(error.files);
    const notes = leftInPackage('someone else has since replaced or removed them', error.files);
    const files = contents.files.filter((file) => !overruled.has(file));
    return commit({ ...contents, files, warnings: [...contents.warnings, ...notes] });
  }
}
