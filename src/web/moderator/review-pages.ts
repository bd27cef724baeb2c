import { z } from 'zod';
import { answerSchema, APPROVAL_DECISIONS, decideApproval, listApprovals } from '../../delivery/approvals/approvals.ts';
import { contentFiles } from '../../record/item-file.ts';
import { fieldText } from '../../record/record.ts';
import { ifAsSeen } from '../../repository/items/as-seen.ts';
import { workingCopy } from '../../repository/items/item.ts';
import { likelyDuplicates } from '../../repository/items/likely-duplicates.ts';
import { decide } from '../../repository/items/moderate.ts';
import { itemFilterSchema, listItems } from '../../repository/items/read-items.ts';
import { countForReview } from '../../repository/items/review-counts.ts';
import { invalid, Refusal } from '../../repository/refusal.ts';
import { orShowAgain } from '../forms/controls.ts';
import { idOf, type PageRoute, page, typed, type Visit } from '../frame/page.ts';
import { count } from '../frame/wording.ts';
import { differences } from '../records/differences.ts';
import { missingLabels } from '../records/labels.ts';
import { itemHeading } from '../researcher/item-heading.ts';
import { requireReason } from '../researcher/item-pages.ts';

const ITEMS_PER_PAGE = 25;
const decisionSchema = z.enum(['accept', 'reject']);
/** Each value is an item's id and a fingerprint of the item as the moderator saw it. */
const choicesSchema = z.array(z.string().regex(/^\d{1,15} \S+$/)).max(ITEMS_PER_PAGE);

export const reviewPages: readonly PageRoute[] = [
  page('get', '/review', 'staff', (visit) => showQueue(visit)),

  page('post', '/review', 'staff', (visit) =>
    orShowAgain(
      visit,
      () => decideChosen(visit),
      (problem, status) => showQueue(visit, problem, status),
    ),
  ),

  page('post', '/review/copies/:id', 'staff', (visit) =>
    orShowAgain(
      visit,
      () => decideCopy(visit),
      (problem, status) => showQueue(visit, problem, status),
    ),
  ),
];

async function decideCopy(visit: Visit): Promise<void> {
  const decision = z.enum(APPROVAL_DECISIONS).parse(typed(visit, 'decision'));
  const answer = answerSchema.parse({ seen: typed(visit, 'seen'), reason: typed(visit, 'reason') });
  await decideApproval(visit.context, visit.caller, idOf(visit), decision, answer);
  visit.go('/review', decision === 'accept' ? 'Accepted. It goes to the repository now.' : 'Declined.');
}

/** Decides each item separately, so that one which has changed meanwhile does not block the others. */
async function decideChosen(visit: Visit): Promise<void> {
  const { caller, form, request } = visit;
  const [decision, reason] = [decisionSchema.parse(typed(visit, 'decision')), typed(visit, 'reason')];
  const chosen = choicesSchema.parse(form.getAll('item'));
  if (chosen.length === 0) throw invalid('Tick the items to decide first.');
  requireReason(decision, reason);
  const refusals: string[] = [];
  for (const [number, seen = ''] of chosen.map((choice) => choice.split(' '))) {
    const id = Number(number);
    await ifAsSeen(visit.context, caller, { id, seen }, (context) =>
      decide(context, caller, id, decision, reason),
    ).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
      refusals.push(error.message);
    });
  }
  const done = `${decision === 'accept' ? 'Accepted' : 'Rejected'} ${count(chosen.length - refusals.length, 'item')}.`;
  if (refusals.length > 0) throw new Refusal('conflict', 'not_decided', [done, ...refusals].join(' '));
  visit.go(request.url, done);
}

async function showQueue(visit: Visit, problem?: string, status?: number): Promise<void> {
  const { context, caller, query, form } = visit;
  const filter = itemFilterSchema.parse({ status: 'review', ...query, limit: ITEMS_PER_PAGE });
  const [{ rows, next }, counts, approvals] = await Promise.all([
    listItems(context, caller, filter),
    countForReview(context, caller),
    listApprovals(context, caller, { limit: ITEMS_PER_PAGE }),
  ]);
  const duplicates = await likelyDuplicates(context, caller, rows);
  const entries = rows.map((item) => {
    const [heading, working] = [itemHeading(item), workingCopy(item)];
    const choice = `${item.id} ${heading.seen}`;
    return {
      ...heading,
      choice,
      isChosen: form.getAll('item').includes(choice),
      abstract: fieldText(working.record, 'abstract'),
      files: contentFiles(working.files),
      missing: missingLabels(working.record),
      changes: item.proposal ? differences(item, working) : [],
      duplicates: duplicates.get(item.id),
    };
  });
  const copies = approvals.rows.map((approval) => ({
    ...approval,
    changes: differences({ record: approval.before, files: null }, { record: approval.after, files: null }),
  }));
  const hasMoreCopies = approvals.next !== undefined;
  const data = {
    entries,
    next,
    counts,
    copies,
    hasMoreCopies,
    shownTab: filter.status,
    problem,
    reason: typed(visit, 'reason'),
  };
  visit.show('moderator/review', data, status);
}
