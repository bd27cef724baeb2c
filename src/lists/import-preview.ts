import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { type ListOptions, readList } from '../formats/read-list.ts';
import { runYielding } from '../infra/event-loop.ts';
import { type Database, inTransaction } from '../infra/postgres/database.ts';
import { fromNow } from '../infra/postgres/expressions.ts';
import type { ListEntry } from '../record/list-entry.ts';
import type { Caller } from '../repository/accounts/caller.ts';
import type { Context } from '../repository/context.ts';
import type { Item } from '../repository/items/item.ts';
import { loadItems } from '../repository/items/load-items.ts';
import { Refusal } from '../repository/refusal.ts';
import { withAllDuplicates } from './deposit/dry-run.ts';
import { flagDuplicates, type FlaggedEntries } from './import/flag-duplicates.ts';
import { type DuplicateChoice, importEntries, type ImportOutcome } from './import/import-entries.ts';

export interface ListImport {
  readonly userid: string;
  readonly options: Omit<ListOptions, 'limits'> & { readonly collection?: string };
  readonly content: Buffer;
}

export interface ImportPreview extends ImportOutcome {
  readonly stagedId: string;
  readonly entries: readonly ListEntry[];
  readonly duplicates: FlaggedEntries;
  /** The first items that would change, by id. */
  readonly changes: ReadonlyMap<number, { readonly before: Item; readonly after: Item }>;
}

const STAGED_PER_ACCOUNT = 5;

class Previewed extends Error {
  constructor(
    readonly outcome: ImportOutcome,
    readonly changed: Item[],
    readonly duplicates: FlaggedEntries,
  ) {
    super('A preview is rolled back.');
  }
}

/** Deposits the list and rolls that back. The list is kept for a day, where any server finds it for `confirmImport`. */
export async function previewImport(
  context: Context,
  caller: Caller,
  list: ListImport,
  rowsShown: number,
): Promise<ImportPreview> {
  const entries = await entriesOf(context, list);
  const previewed = await inTransaction(context.db, async (trx): Promise<never> => {
    const outcome = await importEntries({ ...context, db: trx }, caller, {
      userid: list.userid,
      collection: list.options.collection,
      entries,
      choices: new Map(),
    });
    const statuses = await withAllDuplicates(trx, caller, outcome.statuses);
    const duplicates = await flagDuplicates(trx, outcome.userid, statuses, rowsShown);
    const ids = outcome.statuses.flatMap(
      (status) => (status.repo_action === 'updated' && status.repo_submissionid) || [],
    );
    throw new Previewed({ ...outcome, statuses }, await loadItems(trx, ids.slice(0, rowsShown)), duplicates);
  }).catch((error: unknown) => {
    if (error instanceof Previewed) return error;
    throw error;
  });
  const afters = new Map(previewed.changed.map((item) => [item.id, item]));
  const befores = await loadItems(context.db, [...afters.keys()]);
  const changes = new Map(befores.map((before) => [before.id, { before, after: afters.get(before.id) ?? before }]));
  return {
    ...previewed.outcome,
    entries,
    duplicates: previewed.duplicates,
    changes,
    stagedId: await stage(context.db, caller, list),
  };
}

/** Confirming twice does no harm, as with any deposit. `makeRoom` is told the list's size before it is read. */
export async function confirmImport(
  context: Context,
  caller: Caller,
  stagedId: string,
  choices: ReadonlyMap<number, DuplicateChoice>,
  makeRoom: (bytes: number) => Promise<() => void>,
): Promise<ImportOutcome> {
  const staged = await context.db
    .selectFrom('staged_lists')
    .select(['userid', 'options', 'bytes', 'content'])
    .where('account', '=', caller.name)
    .where((eb) => eb.cast('id', 'text'), '=', stagedId)
    .executeTakeFirst();
  if (!staged) throw new Refusal('gone', 'preview_expired', 'That preview has expired. Choose the file again.');
  const leave = await makeRoom(staged.bytes);
  try {
    const list = { ...staged, content: await promisify(gunzip)(staged.content) };
    const request = {
      userid: list.userid,
      collection: list.options.collection,
      entries: await entriesOf(context, list),
      choices,
    };
    return await inTransaction(context.db, (trx) => importEntries({ ...context, db: trx }, caller, request));
  } finally {
    leave();
  }
}

export async function pruneStagedLists(db: Database): Promise<void> {
  await db.deleteFrom('staged_lists').where('staged_at', '<', fromNow(-1, 'days')).execute();
}

async function entriesOf({ settings }: Context, { content, options }: ListImport): Promise<ListEntry[]> {
  return (await runYielding(readList(content, { ...options, limits: settings.limits }))).entries;
}

async function stage(db: Database, { name }: Caller, { userid, options, content }: ListImport): Promise<string> {
  const id = crypto.randomUUID();
  const older = db.selectFrom('staged_lists').select('id').where('account', '=', name).orderBy('staged_at', 'desc');
  const zipped = await promisify(gzip)(content, { level: 1 });
  await db
    .with('dropped', () => db.deleteFrom('staged_lists').where('id', 'in', older.offset(STAGED_PER_ACCOUNT - 1)))
    .insertInto('staged_lists')
    .values({ id, account: name, userid, options: JSON.stringify(options), bytes: content.length, content: zipped })
    .execute();
  return id;
}
