import { sql } from 'kysely';
import { z } from 'zod';
import { type Database, inTransaction } from '../../infra/postgres/database.ts';
import { canonical, fieldsIn } from '../../record/fields.ts';
import { type BibRecord, withoutBlanks } from '../../record/record.ts';
import { type Caller, requireStaff } from '../../repository/accounts/caller.ts';
import { audit } from '../../repository/audit.ts';
import type { Context } from '../../repository/context.ts';
import { digest } from '../../repository/items/item-columns.ts';
import { type Page, type PageById, pageOf } from '../../repository/paging.ts';
import { invalid, notFound, Refusal } from '../../repository/refusal.ts';
import { recordOfCopy, valuesOf } from '../edits-back/remote-copy.ts';
import type { Approvals, CopyChanges } from '../edits-back/tables.ts';
import { circumstancesOf } from '../state/circumstances.ts';
import { commitTransitions } from '../state/commit.ts';
import type { Delivery } from '../state/delivery.ts';
import { loadDeliveries } from '../state/load-deliveries.ts';
import { review } from '../state/review.ts';
import { requireTargetLock } from '../targets/load-targets.ts';
import { NO_CHANGES } from './sort-changes.ts';

export const APPROVAL_DECISIONS = ['accept', 'decline'] as const;
export type ApprovalDecision = (typeof APPROVAL_DECISIONS)[number];

const recordSchema = z.record(z.string(), z.unknown());
export const approvalSchema = z.object({
  id: z.number().describe("The delivery's id."),
  target: z.string(),
  remote_url: z.string(),
  item_id: z.number(),
  userid: z.string(),
  title: z.string(),
  kind: z.enum(['change', 'withdrawal']),
  reason: z.string().describe('Why the owner withdrew the item.'),
  before: recordSchema.describe('What the published copy has in the fields that would change.'),
  after: recordSchema.describe('What it would have. A field that is missing here would be removed.'),
  files: z
    .array(z.object({ item_id: z.number(), name: z.string(), size: z.number(), sha256: z.string(), url: z.string() }))
    .describe('The files that would be added.'),
  seen: z.string().describe('Send it with the decision, which is refused if the request has changed.'),
});
export type Approval = z.output<typeof approvalSchema> & { readonly before: BibRecord; readonly after: BibRecord };

export const answerSchema = z.strictObject({
  seen: z.string().max(100),
  reason: z.string().trim().max(1000).optional(),
});

/** The changes and withdrawals of published copies that await a moderator, by delivery. */
export async function listApprovals(context: Context, caller: Caller, page: PageById): Promise<Page<Approval>> {
  requireStaff(caller);
  return pageOf(await awaitedAfter(context, page.after ?? 0, page.limit + 1), page.limit, ({ id }) => id);
}

export async function readApproval(context: Context, caller: Caller, id: number): Promise<Approval> {
  requireStaff(caller);
  const [approval] = await awaitedAfter(context, id - 1, 1);
  if (approval?.id !== id) throw notFound(`change that awaits approval for delivery ${id}`);
  return approval;
}

export async function decideApproval(
  context: Context,
  caller: Caller,
  id: number,
  decision: ApprovalDecision,
  { seen, reason = '' }: z.output<typeof answerSchema>,
): Promise<void> {
  requireStaff(caller);
  if (decision === 'decline' && !reason) throw invalid('Give a reason for declining. The owner will see it.');
  await inTransaction(context.db, async (trx) => {
    const inside = { ...context, db: trx };
    const { target, now } = await requireTargetLock(trx, (await readApproval(inside, caller, id)).target);
    const [approval, [before]] = [await readApproval(inside, caller, id), await loadDeliveries(trx, [id])];
    if (!before || approval.seen !== seen)
      throw new Refusal('conflict', 'changed', `The request for delivery ${id} has changed. Look at it again.`);
    // A poll's lease can be taken away, but a worker that is updating the copy is about to renew the request.
    if (before.lease && before.task !== 'poll')
      throw new Refusal('conflict', 'busy', `Delivery ${id} is being updated. Try again in a moment.`);

    const isAccepted = decision === 'accept';
    const { awaits: _awaits, ...progress } = before.progress;
    const released = { ...before, lease: null, progress };
    if (approval.kind === 'change') await recordAnswer(trx, id, isAccepted, reason);
    const decided: Delivery =
      approval.kind === 'change'
        ? { ...released, fingerprint: '', update_message: '' }
        : { ...released, progress: { ...progress, withdrawal: { isAccepted, reason } } };
    const circumstances = await circumstancesOf(trx, target, [before], now);
    const attempt = { action: decision, actor: caller.name };
    await commitTransitions(trx, target, [{ before, attempt, after: review(decided, circumstances(before)) }], now);
    await audit(trx, caller, `approval.${decision}`, String(id));
  });
}

async function recordAnswer(db: Database, id: number, isAccepted: boolean, reason: string): Promise<void> {
  const copy = db.selectFrom('remote_copies').select('approvals').where('delivery_id', '=', id);
  const { approvals } = await copy.executeTakeFirstOrThrow();
  if (!approvals) return;
  const withAwaited = ({ record, files }: CopyChanges): CopyChanges => ({
    record: { ...record, ...approvals.awaited.record },
    files: [...files, ...approvals.awaited.files],
  });
  const answered: Approvals = isAccepted
    ? { ...approvals, awaited: NO_CHANGES, accepted: withAwaited(approvals.accepted) }
    : { ...approvals, awaited: NO_CHANGES, declined: withAwaited(approvals.declined), reason };
  await db
    .updateTable('remote_copies')
    .set((eb) => ({ approvals: JSON.stringify(answered), revision: eb('revision', '+', 1) }))
    .where('delivery_id', '=', id)
    .execute();
}

async function awaitedAfter({ db, urls }: Context, after: number, limit: number): Promise<Approval[]> {
  const rows = await db
    .selectFrom('deliveries')
    .innerJoin('items', 'items.id', 'deliveries.item_id')
    .leftJoin('remote_copies', 'delivery_id', 'deliveries.id')
    .select(['deliveries.id', 'target', 'remote_url', 'item_id', 'userid', 'title'])
    .select(['progress', 'status_message', 'sent', 'curated', 'approvals'])
    .where((eb) => eb('reason', '=', sql.lit('review' as const)))
    .where('deliveries.id', '>', after)
    .orderBy('deliveries.id')
    .limit(limit)
    .execute();
  return rows.map(({ progress, status_message, sent, curated, approvals, ...row }) => {
    const kind = progress.awaits ?? 'change';
    const { record, files } = (kind === 'change' && approvals?.awaited) || NO_CHANGES;
    const published = recordOfCopy({ sent: sent ?? {}, curated: curated ?? {} });
    return {
      ...row,
      kind,
      reason: kind === 'withdrawal' ? status_message : '',
      before: withoutBlanks(valuesOf(published, fieldsIn(record))),
      after: withoutBlanks(record),
      files: files.map(({ itemId, name, ownName = name, size, sha256 }) => {
        const url = urls.file(itemId, ownName);
        return { item_id: itemId, name, size, sha256, url };
      }),
      seen: digest(canonical([kind, Object.keys(record).sort(), record, files.map(({ sha256 }) => sha256)])).slice(
        0,
        13,
      ),
    };
  });
}
