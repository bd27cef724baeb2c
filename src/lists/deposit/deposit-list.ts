import { mapYielding } from '../../infra/event-loop.ts';
import { inTransaction } from '../../infra/postgres/database.ts';
import { type Caller, requireActsFor, useridFor } from '../../repository/accounts/caller.ts';
import { allCollections } from '../../repository/collections/collections.ts';
import type { Context } from '../../repository/context.ts';
import { lockOwners } from '../../repository/items/owner-lock.ts';
import { invalid } from '../../repository/refusal.ts';
import { depositSlice } from './deposit-slice.ts';
import { withAllDuplicates, withoutUnsavedIds } from './dry-run.ts';
import type { DepositEntry, EntryStatus } from './entry.ts';
import type { Claims } from './find-items.ts';
import { parseEntry } from './parse-entry.ts';
import { requireDepositor } from './plan-creation.ts';
import type { Deposit } from './plan.ts';
import { settleRefids } from './settle-refids.ts';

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

/** Lists, SWORD and harvests all deposit through this. Returns a status for each entry, in order, after the commit. */
export async function depositList(context: Context, caller: Caller, request: DepositRequest): Promise<EntryStatus[]> {
  const userid = useridFor(caller, request.userid);
  requireActsFor(caller, userid);
  try {
    return await inTransaction(context.db, async (trx) => {
      await lockOwners(trx, [userid]);
      const deposit = await describeDeposit({ ...context, db: trx }, caller, userid, request.collection);
      const claims: Claims = { refids: new Set(), itemIds: new Set() };
      const entries = await mapYielding(request.entries, parseEntry);
      await settleRefids(trx, deposit, entries);
      let statuses: EntryStatus[] = [];
      while (entries.length > 0) {
        const slice = entries.splice(0, ENTRIES_PER_SLICE);
        statuses = statuses.concat(await depositSlice(trx, context.urls, deposit, slice, claims));
      }
      if (request.dryRun) throw new DryRun(await withAllDuplicates(trx, caller, statuses));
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
