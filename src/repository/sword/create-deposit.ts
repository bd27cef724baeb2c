import type { Database } from '../../infra/postgres/database.ts';
import { preparedStatement } from '../../infra/postgres/statements.ts';
import type { Collection } from '../collections/collection.ts';
import type { Context } from '../context.ts';
import { keepFiles } from '../files/keep-files.ts';
import { digest } from '../items/item-columns.ts';
import { requireShallow } from '../packages/unpacking.ts';
import { Refusal } from '../refusal.ts';
import { requireDeclaredCategories } from './categories.ts';
import { commitDeposit, rehearseDeposit } from './commit-deposits.ts';
import type { Contents } from './contents.ts';
import type { Depositor } from './depositor.ts';
import { loadDeposited } from './read-deposits.ts';
import type { Outcome } from './save-deposit.ts';

/** A request's body, read but not yet unpacked. */
export interface Arrival {
  /** The same for the same bytes. */
  readonly fingerprint: string;
  readonly isMetadataOnly?: boolean;
  contents(): Promise<Contents>;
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

/** The earlier key decides. */
const firstReceipt = preparedStatement<{ item_id: number }>(
  'select item_id from sword_receipts where key = any($1) order by array_position($1, key) limit 1',
);

/** Makes an item, or updates the one that the refid or origin id names. A replay gets the first one's item. */
export async function createDeposit(context: Context, depositor: Depositor, deposit: NewDeposit): Promise<Outcome> {
  const { caller, userid } = depositor;
  const { collection, idempotencyKey, slug, inProgress = false } = deposit;
  const keyOf = (kind: string, value: string): string => digest([caller.name, userid, kind, value].join('\n'));
  const keys = [...(idempotencyKey ? [keyOf('key', idempotencyKey)] : []), keyOf('bytes', deposit.fingerprint)];
  // A replay is caught when it commits, too. Looking first spares unpacking it and storing its files.
  const earlier =
    deposit.isMetadataOnly && !idempotencyKey && !deposit.dryRun ? undefined : await replayOf(context.db, keys);
  if (earlier) return earlier;

  const contents = await deposit.contents();
  const destination = { caller, userid, collection: collection.name };
  const ready = { keys, contents, slug, inProgress };
  try {
    requireShallow(context.settings.limits, contents.metadata?.fields ?? {});
    requireDeclaredCategories(collection, contents.metadata?.fields ?? {});
    if (deposit.dryRun) return await rehearseDeposit(context, destination, ready);
    return await keepFiles(context, contents.staged, () => commitDeposit(context, destination, ready));
  } catch (error) {
    const twin = error instanceof Refusal ? await replayOf(context.db, keys) : undefined;
    if (twin) return twin;
    throw error;
  }
}

async function replayOf(db: Database, keys: readonly string[]): Promise<Outcome | undefined> {
  const [receipt] = await firstReceipt(db, [keys]);
  const item = receipt && (await loadDeposited(db, receipt.item_id));
  return item && { item, notes: [] };
}
