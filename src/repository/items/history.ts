import type { ItemFile } from '../../record/item-file.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Caller } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { type Page, type PageById, pageOf } from '../paging.ts';
import type { VersionAction } from './item.ts';
import { readManagedItem } from './read-items.ts';
import { VERSION_RECORD } from './versions.ts';

export interface VersionContent {
  readonly record: BibRecord;
  readonly files: readonly ItemFile[] | null;
}

export interface HistoryStep extends VersionContent {
  readonly version: number;
  readonly at: Date;
  readonly actor: string;
  readonly action: VersionAction;
  readonly reason: string;
  readonly before: VersionContent | undefined;
}

/** Newest first, each version with the one before it. */
export async function readHistory(
  context: Context,
  caller: Caller,
  id: number,
  page: PageById,
): Promise<Page<HistoryStep>> {
  const item = await readManagedItem(context, caller, id);
  const rows = await context.db
    .selectFrom('item_versions')
    .select(['version', 'at', 'actor', 'action', 'reason', 'files', VERSION_RECORD])
    .where('item_id', '=', id)
    .where('version', '<', Math.min(page.after ?? Infinity, item.version + 1))
    .orderBy('version', 'desc')
    .limit(page.limit + 1)
    .execute();
  const steps = rows.map((row, index) => ({ ...row, before: rows[index + 1] }));
  return pageOf(steps, page.limit, ({ version }) => version);
}
