import { z } from 'zod';
import { decidePair, pairVerdictSchema, undoDecision } from '../../duplicates/decide-pair.ts';
import type { DecisionDescription } from '../../duplicates/decision.ts';
import { decideHolding, holdingVerdictSchema } from '../../duplicates/holding-decisions.ts';
import { type HoldingQuestion, listAllQuestions } from '../../duplicates/holding-questions.ts';
import { decisionFilterSchema, listDecisions, readDecision } from '../../duplicates/list-decisions.ts';
import { questionFilterSchema } from '../../duplicates/list-questions.ts';
import { mergeItem, mergeObstacle } from '../../duplicates/merge-items.ts';
import { listMoveSchema, moveList } from '../../duplicates/move-list.ts';
import { compareRecords } from '../../matching/compare.ts';
import { readerView } from '../../repository/access.ts';
import { type Caller, manages } from '../../repository/accounts/caller.ts';
import { ifAsSeen, seenMark } from '../../repository/items/as-seen.ts';
import type { Item } from '../../repository/items/item.ts';
import { requireNotWithdrawn } from '../../repository/items/moderate.ts';
import { readVisibleItem } from '../../repository/items/read-items.ts';
import { invalid, Refusal } from '../../repository/refusal.ts';
import { orShowAgain } from '../forms/controls.ts';
import { type PageRoute, page, typed, type Visit } from '../frame/page.ts';
import { sideBySide } from '../records/side-by-side.ts';

type Show = (visit: Visit, problem?: string, status?: number) => Promise<void> | void;

const QUESTIONS_PER_PAGE = 10;
const DECISIONS_PER_PAGE = 50;
const idSchema = z.coerce.number().int().min(1);
const pairSchema = z.object({ item: idSchema, other: idSchema });

export const duplicatePages: readonly PageRoute[] = [
  ...pageWithForms('/duplicates', showQuestions),
  ...pageWithForms('/duplicates/decisions', showDecisions),
  ...pageWithForms('/duplicates/compare', showPair),

  page('get', '/admin/move-list', 'admin', (visit) => showMove(visit)),
  page('post', '/admin/move-list', 'admin', (visit) => {
    const work = async (): Promise<void> => {
      const move = listMoveSchema.parse({ from: typed(visit, 'from'), to: typed(visit, 'to') });
      visit.show('admin/move-list', { moved: await moveList(visit.context, visit.caller, move) });
    };
    return orShowAgain(visit, work, (problem, status) => showMove(visit, problem, status));
  }),
];

/** Each form posts to the page that it is on, so that a refusal is shown there, and success returns there. */
function pageWithForms(path: string, show: Show): PageRoute[] {
  return [
    page('get', path, 'account', (visit) => show(visit)),
    page('post', path, 'account', (visit) =>
      orShowAgain(
        visit,
        () => act(visit, path),
        (problem, status) => show(visit, problem, status),
      ),
    ),
  ];
}

async function act(visit: Visit, path: string): Promise<void> {
  const { context, caller, form } = visit;
  const query = new URLSearchParams(visit.query);
  query.delete('decided');
  if (form.has('into')) return merge(visit);
  if (form.has('undo')) {
    await undoDecision(context, caller, idSchema.parse(typed(visit, 'undo')));
    return visit.go(`${path}?${query.toString()}`, 'The decision is undone.');
  }
  query.set('decided', String((await decide(visit)).id));
  visit.go(`${path}?${query.toString()}`);
}

function decide(visit: Visit): Promise<DecisionDescription> {
  const { context, caller, form } = visit;
  const [items, verdict] = [form.getAll('item').map(Number), typed(visit, 'verdict')];
  if (!form.has('target')) return decidePair(context, caller, pairVerdictSchema.parse({ items, verdict }));
  const held = { target: typed(visit, 'target'), remote_id: typed(visit, 'remote_id') };
  return decideHolding(context, caller, holdingVerdictSchema.parse({ item: items[0], ...held, verdict }));
}

/** A merge is final, so both items must still be what the person saw. */
async function merge(visit: Visit): Promise<void> {
  const { context, caller } = visit;
  const shown = (name: string): { id: number; seen: string } => ({
    id: idSchema.parse(typed(visit, name)),
    seen: typed(visit, `${name}_seen`),
  });
  const [merged, into] = [shown('merged'), shown('into')];
  await ifAsSeen(context, caller, merged, (locked) =>
    ifAsSeen(locked, caller, into, (bothLocked) => mergeItem(bothLocked, caller, merged.id, into.id)),
  );
  const path = visit.query['merge'] === 'question' ? '/duplicates' : `/items/${into.id}`;
  visit.go(path, `Item ${merged.id} is merged into item ${into.id}.`);
}

async function showQuestions(visit: Visit, problem?: string, status?: number): Promise<void> {
  const { context, caller, query } = visit;
  const filter = questionFilterSchema.parse({ ...query, limit: QUESTIONS_PER_PAGE });
  const { rows, next } = await listAllQuestions(context, caller, filter);
  const pairs = rows.map((row) => ('item' in row ? shownHolding(row) : { ...row, ...shownPair(caller, row.items) }));
  visit.show('researcher/duplicates', { pairs, next, decided: await justDecided(visit), problem }, status);
}

async function showDecisions(visit: Visit, problem?: string, status?: number): Promise<void> {
  const filter = decisionFilterSchema.parse({ ...visit.query, limit: DECISIONS_PER_PAGE });
  const { rows: decisions, next } = await listDecisions(visit.context, visit.caller, filter);
  visit.show('researcher/duplicate-decisions', { decisions, next, problem }, status);
}

/** Any two items, whether or not Offprint has asked about them. */
async function showPair(visit: Visit, problem?: string, status?: number): Promise<void> {
  const { context, caller, query } = visit;
  const ids = pairSchema.parse(query);
  if (ids.item === ids.other) throw invalid('Choose another item to compare this one with.');
  const item = await readVisibleItem(context, caller, ids.item);
  const other = await readVisibleItem(context, caller, ids.other);
  for (const one of [item, other]) requireNotWithdrawn(one);
  const pair = {
    ...shownPair(caller, [item, other]),
    reason: compareRecords(shownContent(caller, item).record, shownContent(caller, other).record).reason,
    isOneWork: item.workId === other.workId,
  };
  const { rows } = await listDecisions(context, caller, decisionFilterSchema.parse({ item: item.id }));
  const decisions = rows.filter(({ items }) => items.includes(other.id));
  visit.show('researcher/duplicate-pair', { pair, decisions, problem }, status);
}

function showMove(visit: Visit, problem?: string, status?: number): void {
  const from = typed(visit, 'from') || visit.query['from'];
  visit.show('admin/move-list', { from, to: typed(visit, 'to'), problem }, status);
}

function shownPair(caller: Caller, [item, other]: readonly [Item, Item]): object {
  const sides = [item, other].map((one) => {
    const { id, userid, accessionId, status, visibility } = one;
    const managed = manages(caller, userid);
    const path = managed ? `/items/${id}` : `/records/${accessionId}`;
    return { id, path, status, visibility, owner: managed ? userid : undefined, seen: seenMark(one) };
  });
  const managesBoth = sides.every(({ owner }) => owner);
  const obstacle = managesBoth ? mergeObstacle(item, other)?.message : undefined;
  const fields = sideBySide(shownContent(caller, item), shownContent(caller, other));
  return { sides, fields, mayMerge: managesBoth && !obstacle, obstacle };
}

function shownHolding({ item, record, status, ...question }: HoldingQuestion): object {
  const url = status.url?.match(/^https?:\/\/.*/)?.[0];
  const fields = sideBySide({ record: item.record, files: [] }, { record, files: [] });
  return { ...question, item: item.id, url, isInReview: status.state !== 'published', fields };
}

function shownContent(caller: Caller, item: Item): Pick<Item, 'record' | 'files'> {
  return manages(caller, item.userid) ? item : readerView(item);
}

/** The decision that led to this page, unless it has since been undone. */
async function justDecided({ context, caller, query }: Visit): Promise<DecisionDescription | undefined> {
  if (!query['decided']) return undefined;
  return readDecision(context, caller, idSchema.parse(query['decided'])).catch((error: unknown) => {
    if (error instanceof Refusal) return undefined;
    throw error;
  });
}
