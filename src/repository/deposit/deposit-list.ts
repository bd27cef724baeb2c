import { inTransaction, type Transaction } from '../../infra/postgres/database.ts';
import { mapInTurns } from '../../infra/take-turns.ts';
import { type Caller, requireActsFor, useridFor } from '../accounts/caller.ts';
import { allCollections } from '../collections/collections.ts';
import type { Context } from '../context.ts';
import { itemsDeliveredTo } from '../items/item-deliveries.ts';
import { itemStatus, NO_ITEM, type StatusSource } from '../items/item-status.ts';
import { lockOwners } from '../items/owner-lock.ts';
import { saveRevisions } from '../items/save-revisions.ts';
import { duplicatesOf } from '../items/works.ts';
import { invalid } from '../refusal.ts';
import type { Urls } from '../urls.ts';
import type { DepositEntry, Entry, EntryStatus } from './entry.ts';
import { type Claims, findItems, type Match } from './find-items.ts';
import { insertItems } from './insert-items.ts';
import type { Deposit, Plan } from './plan.ts';
import { addressesIn, planCreation, requireDepositor } from './plan-creation.ts';
import { planUpdate, planWithoutRecord } from './plan-update.ts';
import { readEntry } from './read-entry.ts';
import { loadSyncedItems, saveLinks } from './sync-links.ts';

export interface DepositRequest {
  readonly userid?: string;
  readonly collection?: string;
  /** Does everything, then rolls it back. */
  readonly dryRun?: boolean;
  readonly entries: readonly DepositEntry[];
}

/** A slice takes a fixed number of statements. Longer lists go in slices, in one transaction, to bound memory. */
const ENTRIES_PER_SLICE = 10_000;

class DryRun extends Error {
  constructor(readonly statuses: EntryStatus[]) {
    super('A dry run is rolled back.');
  }
}

/** The one way in for lists, SWORD and harvests. Returns a status for each entry, in order, after the commit. */
export async function depositList(context: Context, caller: Caller, request: DepositRequest): Promise<EntryStatus[]> {
  const userid = useridFor(caller, request.userid);
  requireActsFor(caller, userid);
  try {
    return await inTransaction(context.db, async (trx) => {
      await lockOwners(trx, [userid]);
      const deposit = await describeDeposit({ ...context, db: trx }, caller, userid, request.collection);
      const claims: Claims = { refids: new Set(), itemIds: new Set() };
      let statuses: EntryStatus[] = [];
      for (let start = 0; start < request.entries.length; start += ENTRIES_PER_SLICE) {
        const entries = await mapInTurns(request.entries.slice(start, start + ENTRIES_PER_SLICE), readEntry);
        statuses = statuses.concat(await depositSlice(trx, context.urls, deposit, entries, claims));
      }
      if (request.dryRun) throw new DryRun(statuses);
      return statuses;
    });
  } catch (error) {
    if (error instanceof DryRun) return withoutUnsavedIds(error.statuses);
    throw error;
  }
}

async function describeDeposit(
  context: Context,
  caller: Caller,
  userid: string,
  named: string | undefined,
): Promise<Deposit> {
  const all = await allCollections(context.db);
  const collection = all.find((candidate) => (named ? candidate.name === named : candidate.is_default));
  if (!collection) throw invalid(`There is no collection named ${named}.`, 'unknown_collection');
  const { installationId, settings } = context;
  const collections = new Map(all.map((each) => [each.name, each]));
  const deposit = { caller, userid, collection, collections, installationId, limits: settings.limits };
  if (named) requireDepositor(deposit);
  return deposit;
}

async function depositSlice(
  trx: Transaction,
  urls: Urls,
  deposit: Deposit,
  entries: Entry[],
  claims: Claims,
): Promise<EntryStatus[]> {
  const { caller, userid } = deposit;
  const steps = await planSlice(trx, deposit, entries, await findItems(trx, caller.name, userid, entries, claims));
  const plans = steps.map(({ plan }) => plan);

  const revised = await saveRevisions(
    trx,
    caller.name,
    plans.flatMap((plan) => plan.revision ?? []),
  );
  await saveLinks(
    trx,
    caller.name,
    userid,
    plans.flatMap((plan) => plan.link ?? []),
  );
  const created = await insertItems(
    trx,
    deposit,
    plans.flatMap((plan) => plan.creation ?? []),
  );

  const revisedById = new Map(revised.map((item) => [item.id, item]));
  const items = plans.map(({ creation, item }) =>
    creation ? created.get(creation) : item && (revisedById.get(item.id) ?? item),
  );
  const duplicates = await duplicatesOf(
    trx,
    caller,
    items.flatMap((item) => item?.id ?? []),
  );
  const statuses: EntryStatus[] = [];
  await mapInTurns(steps, ({ entry, match, plan }, index) => {
    const earlier = match.by === 'repetition' ? statuses[match.index] : undefined;
    const item = items[index];
    if (!earlier) statuses.push(entryStatus(urls, entry, plan, item, item && duplicates.get(item.id)));
    else statuses.push(earlier.repo_error ? earlier : { ...earlier, repo_action: 'unchanged' });
  });
  return statuses;
}

interface Step {
  readonly entry: Entry;
  readonly match: Match;
  readonly plan: Plan;
}

async function planSlice(trx: Transaction, deposit: Deposit, entries: Entry[], matches: Match[]): Promise<Step[]> {
  const drafts = await mapInTurns(entries, (entry, index) => {
    const match = matches[index] ?? { by: 'nothing' };
    const plan = 'item' in match ? planWithoutRecord(deposit, entry, match) : undefined;
    const wanted = 'item' in match && !plan ? { id: match.item.id, baseVersion: entry.baseVersion } : undefined;
    return { entry, match, plan, wanted };
  });
  const synced = await loadSyncedItems(
    trx,
    deposit.caller.name,
    drafts.flatMap(({ wanted }) => wanted ?? []),
  );
  const delivered = await itemsDeliveredTo(
    trx,
    drafts.flatMap(({ entry, match }) => (match.by === 'nothing' ? addressesIn(entry) : [])),
  );

  return mapInTurns(drafts, ({ entry, match, plan = {}, wanted }): Step => {
    const loaded = wanted && synced.get(wanted);
    if (match.by === 'nothing') return { entry, match, plan: planCreation(deposit, entry, delivered) };
    if (match.by === 'mistake') return { entry, match, plan: { failure: match.failure } };
    return { entry, match, plan: loaded && 'item' in match ? planUpdate(deposit, entry, match, loaded) : plan };
  });
}

function entryStatus(
  urls: Urls,
  entry: Entry,
  plan: Plan,
  item: StatusSource | undefined,
  duplicates: number[] | undefined,
): EntryStatus {
  const { failure, creation, revision } = plan;
  const status: EntryStatus = {
    client_refid: entry.clientRefid,
    ...(item ? itemStatus(urls, item, plan.conflicts, duplicates) : NO_ITEM),
    repo_action: failure ? 'failed' : creation ? 'created' : revision ? 'updated' : 'unchanged',
  };
  if (failure) {
    const place = entry.line === undefined ? '' : `Line ${entry.line}: `;
    status.repo_error = failure.code;
    status.repo_statusmsg = `${place}${failure.message} ${status.repo_statusmsg}`.trim();
  }
  const warnings = [...entry.warnings, ...(plan.warnings ?? [])];
  if (warnings.length > 0) status.repo_warnings = warnings;
  return status;
}

/** A client must not store the ids of items that were rolled back. */
function withoutUnsavedIds(statuses: EntryStatus[]): EntryStatus[] {
  const unsaved = new Set(
    statuses.filter((status) => status.repo_action === 'created').map((status) => status.repo_submissionid),
  );
  return statuses.map(({ repo_duplicate_of: others, ...status }) => {
    const saved = others?.filter((id) => !unsaved.has(id)) ?? [];
    const blanks = {
      repo_submissionid: '',
      repo_submissionurl: '',
      repo_accessionid: '',
      repo_accessionurl: '',
    } as const;
    return {
      ...status,
      ...(unsaved.has(status.repo_submissionid) && blanks),
      ...(saved.length > 0 && { repo_duplicate_of: saved }),
    };
  });
}
