import { sql, type Updateable } from 'kysely';
import type { FileReference } from '../formats/crosswalk/crosswalk.ts';
import type { Staging } from '../infra/files/staging.ts';
import { createOutbound } from '../infra/outbound/outbound.ts';
import { inTransaction, type Tables } from '../infra/postgres/database.ts';
import { changedTerms, type FileTerms, inheritedTerms, termsOf } from '../record/file-terms.ts';
import { fileNameProblem } from '../record/item-file.ts';
import { logChanges } from '../repository/changes/change-log.ts';
import type { Context } from '../repository/context.ts';
import { reviseFetchedFiles } from '../repository/files/change-files.ts';
import { FetchFailure, fetchFile, type FileSource, nextAttemptAt, tryFetch } from '../repository/files/fetch-file.ts';
import type { FileFetcher } from '../repository/files/file-fetchers.ts';
import { keepFiles } from '../repository/files/keep-files.ts';
import { itemFileOf } from '../repository/files/receive-file.ts';
import { checkedTerms } from '../repository/files/requested-terms.ts';
import { Refusal } from '../repository/refusal.ts';
import { type CopiedFiles, withCopy, withoutUnlinked, withStatedTerms } from './copies.ts';
import { SOURCE_KINDS } from './kinds/source-kinds.ts';
import { credentialsOf } from './remote.ts';
import { lockSource } from './sources.ts';
import { sourceCaller, storableMessage } from './store-batch.ts';
import type { SourceItem, SourceRow } from './tables.ts';

const ITEMS_PER_JOB = 20;

interface FileCopyJob {
  readonly source: SourceRow;
  readonly row: SourceItem & { readonly item_id: number };
  readonly linked: ReadonlySet<string>;
  readonly access: Omit<FileSource, 'url'> & { readonly signal: AbortSignal };
}

/** There is one job for each source, so a slow source occupies one worker at most, and only on this queue. */
export const harvestFetcher: FileFetcher = {
  queue: 'harvest-files',
  due: (db) =>
    db
      .selectFrom('sources')
      .select('name as key')
      .where(
        sql<boolean>`not paused and (select min(files_due_at) from source_items where source = name) <= ${new Date()}`,
      )
      .execute(),
  fetch: copyDueFiles,
  awaiting: (db, itemIds) =>
    db
      .selectFrom('source_items')
      .select('item_id')
      .where(sql<boolean>`item_id = any(${itemIds}) and files_due_at is not null and file_attempts = 0`),
};

/** Fetches the files of a few of a source's records, one after another. Returns whether more may be waiting. */
async function copyDueFiles(context: Context, name: string, signal: AbortSignal): Promise<boolean> {
  const { db, settings } = context;
  const source = await db.selectFrom('sources').selectAll().where('name', '=', name).executeTakeFirst();
  if (!source || source.paused) return false;
  const rows = await db
    .selectFrom('source_items')
    .selectAll()
    .where('source', '=', name)
    .where('files_due_at', '<=', new Date())
    .orderBy('files_due_at')
    .limit(ITEMS_PER_JOB)
    .$narrowType<{ item_id: number }>()
    .execute();
  // An admin chose the source's host, but whoever wrote a record chose its links.
  const { hostname, port, protocol } = new URL(source.url);
  const ownHost = `${hostname}:${port || (protocol === 'https:' ? 443 : 80)}`;
  const outbound = createOutbound({ guard: { allowedHosts: [...settings.allowedHosts, ownHost] } });
  // Only an EM-Loader source says who may see each file. From any other we fetch anonymously, to get only public files.
  const credentials = SOURCE_KINDS[source.kind].isPeer ? credentialsOf(context, source) : undefined;
  try {
    for (const row of rows) {
      const linked = new Set(row.links?.map(({ href }) => href));
      await copyFilesOf(context, { source, row, linked, access: { outbound, credentials, signal } });
      if (signal.aborted) return false;
    }
    return rows.length === ITEMS_PER_JOB;
  } finally {
    outbound.close();
  }
}

async function copyFilesOf(context: Context, job: FileCopyJob): Promise<void> {
  const { row, linked, access } = job;
  const failures: FetchFailure[] = [];
  for (const link of row.links ?? []) {
    const copy = row.copies?.find(({ href }) => href === link.href);
    const isCurrent = copy !== undefined && copy.md5 === link.md5;
    const hasNewTerms = copy !== undefined && changedTerms(copy.terms ?? {}, link).length > 0;
    if (isCurrent && !hasNewTerms) continue;
    const failure = await tryFetch(context, access.signal, async (staging) => {
      const terms = termsOfLink(link);
      // New bytes may take long to arrive, so a longer embargo does not wait for them. A shorter one does.
      const atOnce = isCurrent ? terms : inheritedTerms(copy?.terms, { embargoUntil: terms.embargoUntil });
      if (hasNewTerms) await commit(context, job, (held) => withStatedTerms(held, link.href, atOnce));
      if (!isCurrent) await copyFile(context, staging, job, link);
    });
    if (failure) failures.push(new FetchFailure(`${link.href}: ${failure.message}`, failure.permanent));
  }
  const temporary = failures.find(({ permanent }) => !permanent);
  await commit(context, job, (held) => withoutUnlinked(held, linked), {
    files_due_at: nextAttemptAt(temporary, row.file_attempts),
    file_attempts: row.file_attempts + 1,
    file_problem: storableMessage(failures.map(({ message }) => message).join(' ')),
  });
}

function termsOfLink(link: FileReference): FileTerms {
  try {
    return checkedTerms('the file', link);
  } catch (error) {
    throw error instanceof Refusal ? new FetchFailure(error.message, true) : error;
  }
}

async function copyFile(context: Context, staging: Staging, job: FileCopyJob, link: FileReference): Promise<void> {
  // With a checksum we cannot mistake a sign-in page for the file, so the file may be HTML.
  const fetched = await fetchFile(context, staging, { ...job.access, url: link.href, mayBePage: Boolean(link.md5) });
  if (link.md5 && link.md5 !== fetched.staged.md5) {
    throw new FetchFailure('The file does not have the MD5 that its record gives.', false);
  }
  const name = link.name && !fileNameProblem(link.name) ? link.name : fetched.name;
  const file = itemFileOf({
    ...fetched,
    ...termsOf(link),
    name,
    mediaType: link.md5 ? link.mediaType : fetched.mediaType,
  });
  let isInConflict = false;
  await keepFiles(context, [fetched.staged], () =>
    commit(context, job, (held) => {
      const changed = withCopy(withStatedTerms(held, link.href, termsOf(file)), link.href, file, job.linked);
      isInConflict ||= !changed;
      return changed ?? held;
    }),
  );
  if (isInConflict)
    throw new FetchFailure('The file was changed both there and here. The change made here was kept.', true);
}

/** Does nothing if the record was harvested again during the download, because its files are then due again. */
function commit(
  context: Context,
  { source, row }: FileCopyJob,
  change: (held: CopiedFiles) => CopiedFiles,
  ending?: Updateable<Tables['source_items']>,
): Promise<void> {
  return inTransaction(context.db, async (trx) => {
    await lockSource(trx, source.name);
    const current = await trx
      .selectFrom('source_items')
      .select('copies')
      .where((where) => where.and({ source: source.name, remote_id: row.remote_id, files_due_at: row.files_due_at }))
      .executeTakeFirst();
    if (!current) return;
    // `reviseFetchedFiles` asks about the item's files first, and then about any that its owner has proposed.
    let copies: CopiedFiles['copies'] | undefined;
    const item = await reviseFetchedFiles({ ...context, db: trx }, sourceCaller(source), row.item_id, (files) => {
      const held = change({ files, copies: current.copies ?? [] });
      copies ??= held.copies;
      return held.files;
    });
    await trx
      .updateTable('source_items')
      .set({ ...ending, copies: JSON.stringify(item.withdrawnBy === null ? copies : current.copies) })
      .where((where) => where.and({ source: source.name, remote_id: row.remote_id }))
      .execute();
    // Deliveries wait for the first try to end.
    if (ending) await logChanges(trx, 'notice', [item.id]);
  });
}
