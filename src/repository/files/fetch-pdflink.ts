import { sql } from 'kysely';
import { inTransaction } from '../../infra/postgres/database.ts';
import { contentFiles, type ItemFile, PDF, unusedName } from '../../record/item-file.ts';
import { fieldText } from '../../record/record.ts';
import { systemCaller } from '../accounts/caller.ts';
import { logChanges } from '../changes/change-log.ts';
import type { Context } from '../context.ts';
import { loadItems, lockItems } from '../items/load-items.ts';
import { reviseFetchedFiles } from './change-files.ts';
import { FetchFailure, fetchFile, retryMinutes } from './fetch-file.ts';
import { keepFiles } from './keep-files.ts';
import { itemFileOf } from './receive-file.ts';

interface Link {
  readonly item_id: number;
  readonly url: string;
  readonly attempts: number;
  readonly sha256: string | null;
}

const FETCHER = systemCaller('fetch', 'pdflink');
const DUE_AT_ONCE = 100;

export async function duePdflinks({ db }: Context): Promise<number[]> {
  const { rows } = await sql<{ item_id: number }>`
    select item_id from collections, lateral (
      select item_id from pdflinks where collection = collections.name collate "C" and due_at <= now()
      order by due_at limit ${DUE_AT_ONCE}
    ) as due where fetch_pdflinks`.execute(db);
  return rows.map(({ item_id }) => item_id);
}

/** One try. The link stays due until the try has ended, so a crash loses nothing. */
export async function fetchPdflink(context: Context, id: number, signal?: AbortSignal): Promise<void> {
  const { rows } = await sql<Link>`select * from pdflinks where item_id = ${id} and due_at <= now()`.execute(
    context.db,
  );
  const [link] = rows;
  if (!link) return;
  const [item] = await loadItems(context.db, [id]);
  // A full text that somebody deposited is better than a second copy from the web.
  if (contentFiles(item?.files ?? []).some((file) => file.mediaType === PDF && file.sha256 !== link.sha256))
    return endTry(context, link);
  try {
    await context.files.staging(async (staging) => {
      const fetched = await fetchFile(context, staging, { url: link.url, signal });
      await keepFiles(context, [fetched.staged], () => endTry(context, link, itemFileOf(fetched)));
    });
  } catch (error) {
    if (signal?.aborted) return;
    if (error instanceof FetchFailure) return endTry(context, link, error);
    await endTry(context, link, new FetchFailure('The file could not be stored here.', false));
    throw error;
  }
}

function endTry(context: Context, link: Link, outcome?: ItemFile | FetchFailure): Promise<void> {
  const [fetched, failure] = outcome instanceof FetchFailure ? [undefined, outcome] : [outcome, undefined];
  const minutes = failure ? retryMinutes(failure, link.attempts) : null;
  return inTransaction(context.db, async (trx) => {
    const [item] = await lockItems(trx, [link.item_id]);
    // The link may have changed while its file was on the way.
    const file = item && fieldText(item.record, 'pdflink') === link.url.trim() ? fetched : undefined;
    const { numAffectedRows } = await sql`
      update pdflinks set attempts = attempts + 1, due_at = now() + make_interval(mins => ${minutes}),
        problem = ${failure?.message ?? ''}, sha256 = ${file?.sha256 ?? link.sha256}
      where item_id = ${link.item_id} and url = ${link.url} and attempts = ${link.attempts}`.execute(trx);
    if (!numAffectedRows || !item) return;
    await logChanges(trx, 'notice', [item.id]);
    if (!file) return;
    await reviseFetchedFiles({ ...context, db: trx }, FETCHER, item.id, (files) => {
      if (contentFiles(files).some(({ sha256 }) => sha256 === file.sha256)) return files;
      const others = files.filter(({ original, sha256 }) => original || sha256 !== link.sha256);
      return [...others, { ...file, name: unusedName(file.name, new Set(others.map(({ name }) => name))) }];
    });
  });
}
