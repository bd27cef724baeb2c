import { isUnavailable } from '../../infra/postgres/faults.ts';
import type { Collection } from '../../repository/collections/collection.ts';
import type { Context } from '../../repository/context.ts';
import { keepFiles } from '../../repository/files/keep-files.ts';
import { digest } from '../../repository/items/item-columns.ts';
import { requireShallow } from '../packages/unpacking.ts';
import { requireDeclaredCategories } from './categories.ts';
import { commitDeposit, rehearseDeposit } from './commit-deposits.ts';
import type { DepositContents } from './contents.ts';
import type { Depositor } from './depositor.ts';
import { sparingOverruled } from './overruled-files.ts';
import { loadDeposited } from './read-deposits.ts';
import { currentResult, type DepositResult } from './save-deposit.ts';

/** A request's body, read but not yet unpacked. */
export interface Arrival {
  /** The same for the same bytes. */
  readonly fingerprint: string;
  /** In bytes. Unknown when it only points to its files. */
  readonly size?: number;
  contents(): Promise<DepositContents>;
}

export interface NewDeposit extends Arrival {
  readonly collection: Collection;
  readonly idempotencyKey?: string;
  /** The client's own name for the deposit. It is shown back as an identifier. */
  readonly slug?: string;
  readonly inProgress?: boolean;
  /** Checks everything, and stores nothing. */
  readonly dryRun?: boolean;
}

/** For a small deposit, a replay is detected only at commit, which saves a query. A larger one is looked up first. */
const SMALL_DEPOSIT_BYTES = 256 * 1024;

/** Makes an item, or updates the one that the refid or origin id names. A replay gets the first one's item. */
export async function createDeposit(
  context: Context,
  depositor: Depositor,
  deposit: NewDeposit,
): Promise<DepositResult> {
  const earlier = (deposit.size ?? Infinity) > SMALL_DEPOSIT_BYTES && (await replayOf(context, depositor, deposit));
  if (earlier) return earlier;
  try {
    return await depositAnew(context, depositor, deposit);
  } catch (error) {
    if (isUnavailable(error)) throw error;
    // A replay is refused when it commits, or earlier if it brings a known Idempotency-Key with a bad body.
    const twin = await replayOf(context, depositor, deposit);
    if (twin) return twin;
    throw error;
  }
}

async function depositAnew(context: Context, depositor: Depositor, deposit: NewDeposit): Promise<DepositResult> {
  const { collection, slug, inProgress = false } = deposit;
  const contents = await deposit.contents();
  requireShallow(context.settings.limits, contents.metadata?.fields ?? {});
  requireDeclaredCategories(collection, contents.metadata?.fields ?? {});
  const destination = { caller: depositor.caller, userid: depositor.userid, collection: collection.name };
  const [keys, commit] = [keysOf(depositor, deposit), deposit.dryRun ? rehearseDeposit : commitDeposit];
  const commitHeld = (held: readonly string[]): Promise<DepositResult> =>
    sparingOverruled(contents, (taken) =>
      commit(context, destination, { keys, contents: taken, held, slug, inProgress }),
    );
  return keepFiles(context, deposit.dryRun ? [] : contents.staged, commitHeld, { commitReleases: true });
}

/** The keys by which a replay is recognised. An Idempotency-Key comes first, because it takes precedence. */
function keysOf({ caller, userid }: Depositor, { idempotencyKey, fingerprint }: NewDeposit): string[] {
  const keyOf = (kind: string, value: string): string => digest([caller.name, userid, kind, value].join('\n'));
  return [...(idempotencyKey ? [keyOf('key', idempotencyKey)] : []), keyOf('bytes', fingerprint)];
}

async function replayOf(
  context: Context,
  depositor: Depositor,
  deposit: NewDeposit,
): Promise<DepositResult | undefined> {
  const { db } = context;
  const keys = keysOf(depositor, deposit);
  const receipts = await db.selectFrom('sword_receipts').selectAll().where('key', 'in', keys).execute();
  const [receipt] = keys.flatMap((key) => receipts.filter((each) => each.key === key));
  const item = receipt && (await loadDeposited(db, receipt.item_id));
  if (!item) return undefined;
  // Known bytes came with a new Idempotency-Key. Save the key, so that a retry finds this item even with other bytes.
  const [key] = keys;
  if (key && key !== receipt.key && !deposit.dryRun) {
    const adding = db.insertInto('sword_receipts').values({ key, item_id: item.id });
    await adding.onConflict((on) => on.doNothing()).execute();
  }
  return currentResult(context, depositor.caller, item);
}
