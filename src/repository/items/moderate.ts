import type { Transaction } from '../../infra/postgres/database.ts';
import { type Caller, requireStaff } from '../accounts/caller.ts';
import { audit } from '../audit.ts';
import type { Collection } from '../collections/collection.ts';
import type { Context } from '../context.ts';
import { Refusal } from '../refusal.ts';
import { reviseItem } from './edit-item.ts';
import { ERASED_BY } from './erased.ts';
import { type Item, type ItemHead, type Status, workingCopy } from './item.ts';
import { lockItems } from './load-items.ts';
import { type Revision, withdrawn } from './revise.ts';
import { saveRevisions } from './save-revisions.ts';

export const DECISIONS = ['accept', 'reject', 'withdraw', 'reinstate'] as const;
export type Decision = (typeof DECISIONS)[number];

/**
 * Owners may withdraw; the rest is for staff. Where an item has a proposal, accepting and rejecting decide that.
 * Deciding the same again changes nothing.
 */
export async function decide(
  context: Context,
  caller: Caller,
  id: number,
  decision: Decision,
  reason = '',
): Promise<Item> {
  if (decision !== 'withdraw') requireStaff(caller);
  return reviseItem(context, caller, id, async (item, collection, trx) => {
    const revision = decided(item, collection, caller, decision, reason);
    if (revision) await audit(trx, caller, `item.${decision}`, String(id), { reason });
    return revision;
  });
}

function decided(
  before: Item,
  collection: Collection,
  caller: Caller,
  decision: Decision,
  reason: string,
): Revision | undefined {
  if (decision === 'withdraw') return withdrawn(before, caller, collection, reason);
  const refuse = (code: string, why: string): Refusal => new Refusal('conflict', code, `Item ${before.id} ${why}.`);
  if (before.withdrawnBy === ERASED_BY) throw refuse('erased', "was erased at its owner's request");
  requireNotMerged(before);
  if (decision === 'reinstate') return before.withdrawnBy === null ? undefined : reinstated(before, reason);
  requireNotWithdrawn(before);
  if (before.inProgress) throw refuse('in_progress', 'is still being deposited');
  const { proposal } = before;
  if (proposal && decision === 'reject') {
    const statusMessage = `The ${proposal.withdraw ? 'withdrawal' : 'change'} was declined${reason ? `: ${reason}` : '.'}`;
    return { before, after: { ...before, proposal: null, statusMessage }, action: 'updated', reason: statusMessage };
  }
  if (proposal?.withdraw) return withdrawn(before, caller, collection, proposal.reason);
  if (proposal) {
    const after = { ...before, ...workingCopy(before), proposal: null, statusMessage: '' };
    return { before, after, action: 'updated', reason: `Proposed by ${proposal.by}. ${reason}`.trim() };
  }
  if (collection.policy === 'follow' && decision === 'accept' && before.status !== 'accepted') {
    throw refuse('follows_target', `is accepted when ${collection.target} publishes it`);
  }
  const status = decision === 'accept' ? 'accepted' : 'rejected';
  const statusMessage = status === 'rejected' ? reason : '';
  if (before.status === status && (status === 'accepted' || before.statusMessage === reason)) return undefined;
  return { before, after: { ...before, status, statusMessage }, action: status, reason };
}

export function requireNotWithdrawn(item: ItemHead): void {
  requireNotMerged(item);
  if (item.withdrawnBy !== null)
    throw new Refusal('conflict', 'withdrawn', `Item ${item.id} is withdrawn. Reinstate it first.`);
}

function requireNotMerged({ id, mergedInto }: ItemHead): void {
  if (mergedInto !== null)
    throw new Refusal('conflict', 'merged', `Item ${id} was merged into item ${mergedInto}, which cannot be undone.`);
}

export function reinstated(before: Item, reason = ''): Revision {
  return { before, after: { ...before, withdrawnBy: null, statusMessage: '' }, action: 'reinstated', reason };
}

/** What a target says of an item whose collection follows it. */
export interface Verdict {
  readonly itemId: number;
  readonly status: Status;
  readonly message: string;
  /** The public page at the target, once accepted. */
  readonly url?: string;
}

/** A new message alone makes no version. Takes the owners' locks, so call it before locking other rows. */
export async function recordVerdicts(trx: Transaction, target: Caller, verdicts: readonly Verdict[]): Promise<void> {
  if (verdicts.length === 0) return;
  const byItem = new Map(verdicts.map((verdict) => [verdict.itemId, verdict]));
  const revisions = (await lockItems(trx, [...byItem.keys()])).flatMap((before): Revision[] => {
    const verdict = byItem.get(before.id);
    if (!verdict || before.withdrawnBy !== null) return [];
    const { status, message, url } = verdict;
    const accessionUrl = before.accessionUrl ?? (status === 'accepted' && url ? url : null);
    const after = { ...before, status, statusMessage: message, accessionUrl };
    if (status !== before.status)
      return [{ before, after, action: status === 'pending' ? 'updated' : status, reason: message }];
    return message === before.statusMessage && accessionUrl === before.accessionUrl
      ? []
      : [{ before, after, action: undefined }];
  });
  await saveRevisions(trx, target.name, revisions);
}
