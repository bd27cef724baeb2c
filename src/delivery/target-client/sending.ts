import { baselineOf } from '../../platforms/baseline.ts';
import type { DepositProgress, Endpoint, Journal, OutgoingItem, Platform, Receipt } from '../../platforms/platform.ts';
import { SUBMITTED } from '../../platforms/remote-status.ts';
import type { Sent, Transfer } from './target-client.ts';

export function journalOf(transfer: Transfer): Journal {
  let { progress } = transfer;
  return {
    get progress() {
      return progress;
    },
    async note(change) {
      progress = { ...progress, ...change, steps: { ...progress.steps, ...change.steps } };
      await transfer.save(progress);
    },
  };
}

/**
 * Returns the progress to commit before sending. Until the remote item exists, the baseline is what is about to be
 * sent.
 */
export function initialProgress(
  platform: Platform,
  options: unknown,
  outgoing: OutgoingItem,
  earlier: DepositProgress = {},
): DepositProgress {
  if (earlier.remote && earlier.sent) return earlier;
  const sent = baselineOf(platform.fields(outgoing, options), outgoing.files);
  return { ...earlier, sent, ...(earlier.remote && { foundOnly: true }) };
}

/** Runs the steps that remain once the remote item exists, and reads its status. */
export async function finishDeposit(
  platform: Platform,
  { outgoing, journal, receipt }: { outgoing: OutgoingItem; journal: Journal; receipt: Receipt },
  to: Endpoint,
): Promise<Sent> {
  const remote = { ...receipt.remote, ...(to.owner && { owner: to.owner }) };
  const isNew = !journal.progress.remote;
  const isDone =
    !platform.finish || receipt.status?.state === 'withdrawn' || (isNew && platform.isOneStep?.(outgoing, to));
  // Save the remote id first. Later faults are retried, which is safe only if we know that the item exists.
  if (isNew && !(isDone && receipt.status)) await journal.note({ remote });
  if (!isDone) await platform.finish?.(remote, outgoing, to, journal);
  const status = (isDone ? receipt.status : undefined) ?? (await platform.poll?.(remote, SUBMITTED, to)) ?? SUBMITTED;
  return { progress: { ...journal.progress, remote }, status };
}

/** Runs `work` once for the items of each owner, and gives the results back in the order of `items`. */
export async function byOwner<Item, Result>(
  items: readonly Item[],
  ownerOf: (item: Item) => string | undefined,
  work: (items: Item[], owner: string | undefined) => Promise<readonly Result[]>,
): Promise<Result[]> {
  const results = new Map<Item, Result | undefined>();
  for (const owner of new Set(items.map(ownerOf))) {
    const own = items.filter((item) => ownerOf(item) === owner);
    const done = await work(own, owner);
    for (const [at, item] of own.entries()) results.set(item, done[at]);
  }
  return items.map((item) => results.get(item) as Result);
}
