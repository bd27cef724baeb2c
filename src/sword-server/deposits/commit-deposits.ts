import { type Database, inTransaction } from '../../infra/postgres/database.ts';
import { preparedStatement, withKeptPlans } from '../../infra/postgres/statements.ts';
import { depositList } from '../../lists/deposit/deposit-list.ts';
import type { DepositEntry, EntryStatus } from '../../lists/deposit/entry.ts';
import { isEmpty } from '../../record/record.ts';
import { hasContent } from '../../record/validate.ts';
import type { Context } from '../../repository/context.ts';
import { releaseHolds } from '../../repository/files/keep-files.ts';
import { Refusal } from '../../repository/refusal.ts';
import { type DepositContents, standInTitle } from './contents.ts';
import type { Depositor } from './depositor.ts';
import { GroupCommit } from './group-commit.ts';
import { requireNotOverruled } from './overruled-files.ts';
import { loadAllDeposited, loadDeposited, type Stated } from './read-deposits.ts';
import {
  depositEntry,
  type DepositResult,
  notesOn,
  rehearse,
  saveReferences,
  saveStatements,
  succeeded,
} from './save-deposit.ts';

interface DepositDestination extends Depositor {
  readonly collection: string;
}

/** A deposit that is unpacked and checked. */
interface ReadyDeposit {
  /** The keys by which a replay of it is recognised. */
  readonly keys: readonly string[];
  readonly contents: DepositContents;
  /** The stored files that the request holds until it commits. */
  readonly held: readonly string[];
  readonly slug: string | undefined;
  readonly inProgress: boolean;
}

const groupsByDatabase = new WeakMap<Database, GroupCommit<ReadyDeposit, DepositResult>>();

const addReceipts = preparedStatement(`
  insert into sword_receipts (key, item_id) select * from unnest($1::uuid[], $2::bigint[])
  on conflict do nothing returning key`);

export function commitDeposit(
  context: Context,
  destination: DepositDestination,
  deposit: ReadyDeposit,
): Promise<DepositResult> {
  const { db } = context;
  const groups = groupsByDatabase.get(db) ?? new GroupCommit();
  groupsByDatabase.set(db, groups);
  return groups.add(JSON.stringify(destination), deposit, (deposits) =>
    withKeptPlans(db, (kept) =>
      inTransaction(kept, (trx) => saveDeposits({ ...context, db: trx }, destination, deposits)),
    ),
  );
}

export async function rehearseDeposit(
  context: Context,
  destination: DepositDestination,
  deposit: ReadyDeposit,
): Promise<DepositResult> {
  const [outcome] = await rehearse(context, (trial) => saveDeposits(trial, destination, [deposit]));
  if (!outcome) throw new Error('Each deposit has an outcome.');
  return outcome;
}

async function saveDeposits(
  context: Context,
  destination: DepositDestination,
  deposits: readonly ReadyDeposit[],
): Promise<DepositResult[]> {
  const { db } = context;
  const { caller, userid, collection } = destination;
  const statuses = await depositList(context, caller, { userid, collection, entries: deposits.map(entryOf) });
  const saved = [];
  for (const [index, deposit] of deposits.entries()) {
    const first = succeeded(statuses[index]);
    const status = first.repo_deleted ? await depositAfresh(context, destination, deposit, first) : first;
    const id = Number(status.repo_submissionid);
    await requireNotOverruled(db, caller, status, deposit.contents.files);
    await saveReferences(db, caller, id, deposit.contents.references);
    saved.push({ id, keys: deposit.keys, sent: toShowBack(deposit), notes: notesOn(status) });
  }

  const held = deposits.flatMap((each) => each.held);
  await releaseHolds(db, held);
  // We hold the owner's lock, so any identical deposit has already committed its receipt.
  const keys = saved.flatMap((each) => each.keys);

  const added = await addReceipts(db, [keys, saved.flatMap((each) => each.keys.map(() => each.id))]);
  const ids = new Set(saved.map(({ id }) => id));
  if (added.length < keys.length || ids.size < saved.length)
    throw new Refusal('conflict', 'replayed', 'The same deposit has been made before.');
  await saveStatements(
    db,
    saved.filter(({ sent }) => sent.statements.length > 0 || hasContent(sent.fields)),
  );
  const items = await loadAllDeposited(db, [...ids]);
  return saved.map(({ id, notes }) => {
    const item = items.find((each) => each.id === id);
    if (!item) throw new Error(`Item ${id} is missing from the transaction that saved it.`);
    return { item, notes };
  });
}

function namesItsItem({ metadata }: DepositContents): boolean {
  return !isEmpty(metadata?.fields['refid']) || !isEmpty(metadata?.fields['repo_submissionid']);
}

function entryOf({ contents, inProgress }: ReadyDeposit): DepositEntry {
  const { metadata, files, references, warnings } = contents;
  const described = metadata?.fields ?? {};
  const isUndescribed = !hasContent(described);
  const title = isUndescribed && !namesItsItem(contents) && standInTitle(contents);
  return {
    fields: title ? { ...described, title } : described,
    files,
    inProgress,
    warnings: [...warnings, ...(metadata?.warnings ?? [])],
    sameAs: metadata?.identifiers,
    // Until its files arrive, such an item has nothing to tell it from another.
    alwaysNew: isUndescribed && references.length > 0,
  };
}

/** The deposit matches a withdrawn item. It may become a new one only if its own account withdrew that. */
async function depositAfresh(
  context: Context,
  { caller, ...where }: DepositDestination,
  deposit: ReadyDeposit,
  { repo_submissionid: id }: EntryStatus,
): Promise<EntryStatus> {
  const withdrawn = await loadDeposited(context.db, Number(id));
  if (namesItsItem(deposit.contents) || withdrawn?.withdrawnBy !== caller.name)
    throw new Refusal('conflict', 'withdrawn', `This is item ${id}, which is withdrawn. A moderator can reinstate it.`);
  return depositEntry(context, caller, where, { ...entryOf(deposit), alwaysNew: true });
}

function toShowBack({ contents, slug }: ReadyDeposit): Stated {
  const { statements = [], statedFields = {} } = contents.metadata ?? {};
  const isNew = slug && !statements.some(({ value }) => value === slug);
  return {
    statements: isNew ? [...statements, { term: 'identifier', value: slug }] : statements,
    fields: statedFields,
  };
}
