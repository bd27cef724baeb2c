import type { SentMetadata } from '../../formats/packages/sent-metadata.ts';
import { inTransaction } from '../../infra/postgres/database.ts';
import { PUBLIC_FIELDS } from '../../record/field-definitions.ts';
import { canonical, fieldOf } from '../../record/fields.ts';
import { latestDay } from '../../record/file-terms.ts';
import { contentFiles, inPlaceOf, type ItemFile, withFiles } from '../../record/item-file.ts';
import { type BibRecord, isEmpty, type JsonValue, keywordsOf } from '../../record/record.ts';
import { hasContent } from '../../record/validate.ts';
import type { Caller } from '../../repository/accounts/caller.ts';
import { logChanges } from '../../repository/changes/change-log.ts';
import { collectionNamed } from '../../repository/collections/collections.ts';
import type { Context } from '../../repository/context.ts';
import { keepFiles } from '../../repository/files/keep-files.ts';
import { editItem } from '../../repository/items/edit-item.ts';
import { workingCopy } from '../../repository/items/item.ts';
import { lockItems } from '../../repository/items/load-items.ts';
import { decide } from '../../repository/items/moderate.ts';
import { notFound, Refusal } from '../../repository/refusal.ts';
import { requireShallow } from '../packages/unpacking.ts';
import { requireDeclaredCategories } from './categories.ts';
import { besides, type DepositContents, isBareOriginal, lacking, standInTitle } from './contents.ts';
import { type Deposited, otherFieldsOf, readDeposited, statementKey } from './read-deposits.ts';
import { depositEntry, type DepositResult, notesOn, rehearse, saveReferences, saveStatements } from './save-deposit.ts';

/** Throws unless the item is as the client last saw it. It is called under the lock. */
export type Precondition = (item: Deposited) => void;

export interface DepositChange {
  readonly contents: DepositContents;
  /** `replace` also clears what is not sent, and `add` changes no value. Left out, the metadata stays. */
  readonly metadata?: 'replace' | 'merge' | 'add';
  /** The files to remove. New files are added beside the rest. */
  readonly dropping?: 'all' | { readonly name: string } | { readonly original: string } | { readonly awaited: string };
  readonly complete?: boolean;
  readonly precondition?: Precondition;
}

export interface Changed extends DepositResult {
  /** The added files, with the names under which they were stored. */
  readonly added: readonly ItemFile[];
}

const NO_METADATA: SentMetadata = { fields: {}, identifiers: [], statements: [], statedFields: {} };

export function changeDeposit(context: Context, caller: Caller, id: number, change: DepositChange): Promise<Changed> {
  const { contents, dropping } = change;
  return keepFiles(context, contents.staged, () =>
    withLocked(context, caller, id, change.precondition, async (locked, item) => {
      if (item.withdrawnBy !== null) throw new Refusal('conflict', 'withdrawn', `Item ${id} is withdrawn.`);
      const held = workingCopy(item).files;
      const kept = keptFiles(id, held, dropping);
      const added = replacing(held, kept, besides(kept, contents.files));
      // The same package again keeps the time at which it first came, so that a repeated request changes nothing.
      const earlier = new Map(held.map((file) => [packageKey(file), file]));
      const files = withFiles(
        kept,
        added.map((file) => (file.original && earlier.get(packageKey(file))) || file),
      );
      await editItem(locked, caller, id, () => ({ files }));
      const notes = await changeMetadata(locked, caller, item, change);
      if (change.complete && item.inProgress) await editItem(locked, caller, id, () => ({ inProgress: false }));

      await dropAwaited(locked, item, dropping);
      await saveReferences(locked.db, caller, id, contents.references);
      return { item: await readDeposited(locked, caller, id), added, notes: [...contents.warnings, ...notes] };
    }),
  );
}

/** Checks everything, and stores nothing. */
export function rehearseChange(context: Context, caller: Caller, id: number, change: DepositChange): Promise<Changed> {
  const contents = { ...change.contents, staged: [] };
  return rehearse(context, (trial) => changeDeposit(trial, caller, id, { ...change, contents }));
}

/** Withdraws the item, or asks to. The same bytes may then be deposited as a new one. */
export function deleteDeposit(
  context: Context,
  caller: Caller,
  id: number,
  precondition?: Precondition,
): Promise<{ awaitsReview: boolean }> {
  return withLocked(context, caller, id, precondition, async (locked) => {
    const { withdrawnBy } = await decide(locked, caller, id, 'withdraw');
    if (withdrawnBy === caller.name) await locked.db.deleteFrom('sword_receipts').where('item_id', '=', id).execute();
    return { awaitsReview: withdrawnBy === null };
  });
}

function withLocked<Result>(
  context: Context,
  caller: Caller,
  id: number,
  precondition: Precondition | undefined,
  work: (locked: Context, item: Deposited) => Promise<Result>,
): Promise<Result> {
  return inTransaction(context.db, async (trx) => {
    const locked = { ...context, db: trx };
    await lockItems(trx, [id]);
    const item = await readDeposited(locked, caller, id);
    precondition?.(item);
    return work(locked, item);
  });
}

async function dropAwaited({ db }: Context, item: Deposited, dropping: DepositChange['dropping']): Promise<void> {
  const named = typeof dropping === 'object' && 'awaited' in dropping ? dropping.awaited : undefined;
  const ids = item.awaited.map(({ id }) => id).filter((id) => dropping === 'all' || id === named);
  if (named && ids.length === 0) throw notFound(`such file in item ${item.id}`);
  if (ids.length === 0) return;
  await db.deleteFrom('file_references').where('id', 'in', ids).execute();
  await logChanges(db, 'notice', [item.id]);
}

/** A new file that states no embargo, and has a new name, may be any of the dropped ones. It waits for the latest. */
function replacing(
  held: readonly ItemFile[],
  kept: readonly ItemFile[],
  added: readonly ItemFile[],
): readonly ItemFile[] {
  const staying = new Set(kept);
  const dropped = contentFiles(held).filter((file) => !staying.has(file));
  const known = new Set(dropped.flatMap(({ name, sha256 }) => [name, sha256]));
  const embargoUntil = latestDay(...dropped.map((file) => file.embargoUntil));
  const isUnknown = (file: ItemFile): boolean =>
    !file.original && !file.embargoUntil && !known.has(file.name) && !known.has(file.sha256);
  return inPlaceOf(
    held,
    added.map((file) => (embargoUntil && isUnknown(file) ? { ...file, embargoUntil } : file)),
  );
}

function packageKey({ name, sha256, original }: ItemFile): string {
  return `${original?.packaging} ${sha256} ${name}`;
}

function keptFiles(id: number, files: readonly ItemFile[], dropping: DepositChange['dropping']): readonly ItemFile[] {
  if (typeof dropping !== 'object') return dropping ? [] : files;
  if ('awaited' in dropping) return files;
  const kept = files.filter((file) => {
    const isPackage = file.original && !isBareOriginal(file);
    return 'name' in dropping
      ? isPackage || file.name !== dropping.name
      : !isPackage || file.sha256 !== dropping.original;
  });
  if (kept.length === files.length) throw notFound(`such file in item ${id}`);
  return kept;
}

/** Merged like any sync, so that a curator's edit survives a client that has not seen it. */
async function changeMetadata(
  context: Context,
  caller: Caller,
  item: Deposited,
  change: DepositChange,
): Promise<string[]> {
  const { metadata: mode, contents, precondition } = change;
  const metadata = contents.metadata ?? (mode === 'replace' ? NO_METADATA : undefined);
  if (!mode || !metadata) return [];
  requireShallow(context.settings.limits, metadata.fields);
  requireDeclaredCategories(await collectionNamed(context.db, item.collection), metadata.fields);
  const fields =
    mode === 'add'
      ? additions(item, metadata.fields)
      : mode === 'replace'
        ? replacement(item, metadata.fields, contents)
        : metadata.fields;
  const insisted = mode === 'add' || precondition ? { repo_resolve: Object.keys(fields) } : {};
  // A moderator may edit any item, though not deposit for its owner.
  const editor: Caller = caller.role === 'moderator' ? { ...caller, role: 'admin' } : caller;
  const entry = { fields: { ...fields, ...insisted, repo_submissionid: item.id }, warnings: metadata.warnings ?? [] };
  const status = await depositEntry(context, editor, { userid: item.userid }, entry);

  const earlier = mode === 'replace' ? undefined : item.sent;
  const statements = new Map(
    [...(earlier?.statements ?? []), ...metadata.statements].map((each) => [statementKey(each), each]),
  );
  const stated = Object.keys(metadata.statedFields).flatMap((name) =>
    name in fields ? [[name, fields[name]] as const] : [],
  );
  const sent = {
    statements: [...statements.values()],
    fields: { ...earlier?.fields, ...Object.fromEntries(stated) },
  };
  await saveStatements(context.db, [{ id: item.id, sent }]);
  return notesOn(status);
}

/** A record cannot be empty, so one that would be keeps a title. */
function replacement(item: Deposited, sent: BibRecord, contents: DepositContents): BibRecord {
  const { record } = workingCopy(item);
  const filled = [...PUBLIC_FIELDS, ...Object.keys(otherFieldsOf(item))].filter((name) => !isEmpty(record[name]));
  const cleared = lacking(sent, Object.fromEntries(filled.map((name) => [name, ''])));
  return { ...cleared, ...sent, ...(!hasContent(sent) && { title: standInTitle(contents) ?? UNTITLED }) };
}

const UNTITLED = 'Untitled';

/** Fills empty fields and appends to lists. A placeholder title is replaced. */
function additions(item: Deposited, sent: BibRecord): BibRecord {
  const { record, files } = workingCopy(item);
  const standIns = [UNTITLED, ...files.map(({ name }) => name), ...item.awaited.map(({ reference }) => reference.name)];
  const added = {
    ...lacking(standIns.some((name) => name === record['title']) ? { ...record, title: '' } : record, sent),
  };
  for (const name of ['author_list', 'editor_list', 'keywords']) {
    if (isEmpty(sent[name]) || fieldOf(name).keys.some((key) => key in added)) continue;
    const listIn = (source: BibRecord): JsonValue[] =>
      name === 'keywords' ? keywordsOf(source) : [source[name] ?? []].flat();
    const all = new Map([...listIn(record), ...listIn(sent)].map((value) => [canonical(value), value]));
    if (all.size > listIn(record).length) added[name] = [...all.values()];
  }
  return added;
}
