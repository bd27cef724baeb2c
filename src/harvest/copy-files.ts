import type { Updateable } from 'kysely';
import type { FileLink } from '../formats/crosswalk/crosswalk.ts';
import { createOutbound } from '../infra/outbound/outbound.ts';
import { inTransaction, type Tables } from '../infra/postgres/database.ts';
import { fileNameProblem } from '../record/item-file.ts';
import { logChanges } from '../repository/changes/change-log.ts';
import type { Context } from '../repository/context.ts';
import { reviseFetchedFiles } from '../repository/files/change-files.ts';
import { FetchFailure, fetchFile, type FileSource } from '../repository/files/fetch-file.ts';
import { keepFiles } from '../repository/files/keep-files.ts';
import { itemFileOf } from '../repository/files/receive-file.ts';
import { type Holdings, withCopy, withoutUnlinked } from './copies.ts';
import { SOURCE_KINDS } from './kinds/source-kinds.ts';
import { credentialsOf } from './remote.ts';
import { lockSource } from './sources.ts';
import { callerOf, storableMessage } from './store-batch.ts';
import type { SourceItem, SourceRow } from './tables.ts';

const RETRY_MINUTES = [1, 10, 60, 360, 1440];
const ITEMS_PER_JOB = 20;

interface FileCopyJob {
  readonly source: SourceRow;
  readonly row: SourceItem & { readonly item_id: number };
  readonly linked: ReadonlySet<string>;
  readonly access: Omit<FileSource, 'url'>;
}

/** Fetches the files of a few of a source's records, one after another. Returns whether more may be waiting. */
export async function copyDueFiles(context: Context, name: string, signal: AbortSignal): Promise<boolean> {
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
  // Only a peer's records say who may see a file. From others we take no more than anyone could.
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
    if (row.copies?.some(({ href, md5 }) => href === link.href && md5 === link.md5)) continue;
    try {
      await copyFile(context, job, link);
    } catch (error) {
      if (access.signal?.aborted) return;
      const isExpected = error instanceof FetchFailure;
      if (!isExpected) context.log.warn({ err: error, source: row.source }, 'could not store a harvested file');
      const cause = isExpected ? error.message : 'The file could not be stored here.';
      failures.push(new FetchFailure(`${link.href}: ${cause}`, isExpected && error.lasting));
    }
  }
  const minutes = failures.some(({ lasting }) => !lasting) ? RETRY_MINUTES[row.file_attempts] : undefined;
  await commit(context, job, (held) => withoutUnlinked(held, linked), {
    files_due_at: minutes ? new Date(Date.now() + minutes * 60_000) : null,
    file_attempts: row.file_attempts + 1,
    file_problem: storableMessage(failures.map(({ message }) => message).join(' ')),
  });
}

function copyFile(context: Context, job: FileCopyJob, link: FileLink): Promise<void> {
  return context.files.staging(async (staging) => {
    // A checksum tells the file from a sign-in page, so with one the file may itself be a page.
    const fetched = await fetchFile(context, staging, {
      ...job.access,
      url: link.href,
      mayBePage: Boolean(link.md5),
    });
    if (link.md5 && link.md5 !== fetched.staged.md5) {
      throw new FetchFailure('The file does not have the MD5 that its record gives.', false);
    }
    const name = link.name && !fileNameProblem(link.name) ? link.name : fetched.name;
    const file = itemFileOf({ ...fetched, name, mediaType: link.md5 ? link.mediaType : fetched.mediaType });
    let isInConflict = false;
    await keepFiles(context, [fetched.staged], () =>
      commit(context, job, (held) => {
        const changed = withCopy(held, link.href, file, job.linked);
        isInConflict ||= !changed;
        return changed ?? held;
      }),
    );
    if (isInConflict)
      throw new FetchFailure('The file was changed both there and here. The change made here was kept.', true);
  });
}

/** Does nothing if the record has been harvested again meanwhile: its files are then due anew. */
function commit(
  context: Context,
  { source, row }: FileCopyJob,
  change: (held: Holdings) => Holdings,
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
    let copies: Holdings['copies'] | undefined;
    const item = await reviseFetchedFiles({ ...context, db: trx }, callerOf(source), row.item_id, (files) => {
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
