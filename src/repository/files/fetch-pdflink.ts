import { type Selectable, sql } from 'kysely';
import { inTransaction, type Tables } from '../../infra/postgres/database.ts';
import { termsOf } from '../../record/file-terms.ts';
import { contentFiles, type ItemFile, PDF, unusedName } from '../../record/item-file.ts';
import { fieldText } from '../../record/record.ts';
import { systemCaller } from '../accounts/caller.ts';
import { logChanges } from '../changes/change-log.ts';
import { changedItemIds } from '../changes/read-changes.ts';
import type { Context } from '../context.ts';
import { loadItems, lockItems } from '../items/load-items.ts';
import { reviseFetchedFiles } from './change-files.ts';
import { type FetchFailure, fetchFile, nextAttemptAt, tryFetch } from './fetch-file.ts';
import type { FileFetcher } from './file-fetchers.ts';
import { keepFiles } from './keep-files.ts';
import { LIVE_PDFLINK, notePdflinks } from './pdflinks.ts';
import { itemFileOf } from './receive-file.ts';

type Pdflink = Selectable<Tables['pdflinks']>;

const FETCHER = systemCaller('fetch', 'pdflink');
const DUE_AT_ONCE = 100;

export const pdflinkFetcher: FileFetcher = {
  queue: 'files',
  async due(db) {
    const { rows } = await sql<{ key: number }>`
      select item_id as key from collections, lateral (
        select item_id from pdflinks where collection = collections.name collate "C" and due_at <= now()
        order by due_at limit ${DUE_AT_ONCE}
      ) as due where fetch_pdflinks`.execute(db);
    return rows;
  },
  fetch: fetchPdflink,
  // This reads the link from the item, because `pdflinks` follows the change log and so lags behind the commit.
  awaiting: (_db, itemIds) => sql`
    select id as item_id from items
    where id = any(${itemIds}) and case when collection in (select name from collections where fetch_pdflinks) then
      ${LIVE_PDFLINK} <> coalesce((select url from pdflinks where item_id = items.id and attempts > 0), '') end`,
  onChanges: (trx, changes) => notePdflinks(trx, changedItemIds(changes, ['delivery', 'sync', 'work', 'notice'])),
};

async function fetchPdflink(context: Context, id: string, signal: AbortSignal): Promise<void> {
  const link = await context.db
    .selectFrom('pdflinks')
    .selectAll()
    .where(sql<boolean>`item_id = ${id} and due_at <= now()`)
    .executeTakeFirst();
  if (!link) return;
  const [item] = await loadItems(context.db, [link.item_id]);
  // A full text that somebody deposited is better than a second copy from the web.
  if (contentFiles(item?.files ?? []).some((file) => file.mediaType === PDF && file.sha256 !== link.sha256))
    return endAttempt(context, link);
  const failure = await tryFetch(context, signal, async (staging) => {
    const fetched = await fetchFile(context, staging, { url: link.url, signal });
    await keepFiles(context, [fetched.staged], () => endAttempt(context, link, itemFileOf(fetched)));
  });
  if (failure) await endAttempt(context, link, undefined, failure);
}

function endAttempt(context: Context, link: Pdflink, fetched?: ItemFile, failure?: FetchFailure): Promise<void> {
  const { item_id, url, attempts } = link;
  return inTransaction(context.db, async (trx) => {
    const [item] = await lockItems(trx, [item_id]);
    // The link may have changed during the download.
    const file = item && fieldText(item.record, 'pdflink') === url.trim() ? fetched : undefined;
    const due_at = nextAttemptAt(failure, attempts);
    const { numUpdatedRows } = await trx
      .updateTable('pdflinks')
      .set({ attempts: attempts + 1, due_at, problem: failure?.message ?? '', sha256: file?.sha256 })
      .where((where) => where.and({ item_id, url, attempts }))
      .executeTakeFirstOrThrow();
    if (!numUpdatedRows || !item) return;
    await logChanges(trx, 'notice', [item.id]);
    if (!file) return;
    await reviseFetchedFiles({ ...context, db: trx }, FETCHER, item.id, (files) => {
      if (contentFiles(files).some(({ sha256 }) => sha256 === file.sha256)) return files;
      const others = files.filter(({ original, sha256 }) => original || sha256 !== link.sha256);
      const replaced = contentFiles(files).find(({ sha256 }) => sha256 === link.sha256);
      return [
        ...others,
        { ...file, ...termsOf(replaced), name: unusedName(file.name, new Set(others.map(({ name }) => name))) },
      ];
    });
  });
}
