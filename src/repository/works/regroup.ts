import { type RawBuilder, sql } from 'kysely';
import { mapYielding } from '../../infra/event-loop.ts';
import { groupBy } from '../../infra/group-by.ts';
import type { Database, Transaction } from '../../infra/postgres/database.ts';
import { anyOf } from '../../infra/postgres/expressions.ts';
import { canonical } from '../../record/fields.ts';
import { logChanges } from '../changes/change-log.ts';
import { decisionsAbout } from './decisions.ts';
import { type DuplicateQuestion, formWorks, ITEMS_COMPARED_PER_WORK } from './form-works.ts';
import { indexMatchedItems, KeyHolders, pairsSharingIds } from './match-index.ts';
import { compareItems, type ItemPair, loadMatchedItems, type MatchedItem } from './matched-item.ts';

// Keeps `items.work_id` and the open questions true to the records and to people's decisions.
//
// - Works are formed anew from the records each time, so any grouping can be undone by an edit or a decision.
// - A work is always regrouped whole, together with the works that it may join.
// - A request may regroup at once, for the sake of its reply, but cannot see what others have yet to commit. The reader
//   of the change log therefore regroups every changed item again, one batch at a time, before it is routed.

/** For the reader of the change log. Returns the items whose deliveries may be affected. */
export async function matchItems(trx: Transaction, ids: readonly number[]): Promise<number[]> {
  const changed = await loadMatchedItems(trx, ids);
  await indexMatchedItems(trx, changed);
  return regroupLoaded(trx, changed);
}

/** Regroups these items now. The caller must also log a change for each, other than `work`. */
export async function regroup(trx: Transaction, ids: readonly number[]): Promise<number[]> {
  return regroupLoaded(trx, await loadMatchedItems(trx, ids));
}

/** Regroups those of the items that share an identifier or a work, which is all that a reply has to show. */
export async function regroupRelated(trx: Transaction, ids: readonly number[]): Promise<void> {
  if (ids.length === 0) return;
  const sharing = ['work_id', 'origin_id', 'doi', 'arxiv', 'pubmed'].map((name) => {
    const own = sql.ref(`given.${name}`);
    return sql`(${own} is not null and (select true from items where ${sql.ref(name)} = ${own} and id <> given.id limit 1))`;
  });
  const { rows } = await sql<{ id: number }>`
    select id from items as given where id = any(${ids}) and (${sql.join(sharing, sql` or `)})`.execute(trx);
  await regroup(
    trx,
    rows.map(({ id }) => id),
  );
}

async function regroupLoaded(trx: Transaction, changed: readonly MatchedItem[]): Promise<number[]> {
  if (changed.length === 0) return [];
  const items = new Map(changed.map((item) => [item.id, item]));
  const holders = new KeyHolders();
  const alike = await addAlike(trx, items, holders);
  await addWholeWorks(trx, items);
  const asked = await questionsAbout(trx, [...items.keys()]);
  const decided = await decisionsAbout(trx, [...items.keys()]);
  const named = [...asked, ...decided].map(({ item_id, other_id }): ItemPair => [item_id, other_id]);
  const hasGrown = await addItems(trx, items, named.flat());
  if (hasGrown) await addWholeWorks(trx, items);

  const ids = [...items.keys()];
  const isInside = ({ item_id, other_id }: DuplicateQuestion): boolean => items.has(item_id) && items.has(other_id);
  const before = (hasGrown ? await questionsAbout(trx, ids) : asked).filter(isInside);
  const candidates = [
    ...alike,
    ...before.map(({ item_id, other_id }): ItemPair => [item_id, other_id]),
    ...pairsWithin(items, holders),
  ];
  const { workIds, questions } = await formWorks(
    items,
    candidates,
    hasGrown ? await decisionsAbout(trx, ids) : decided,
  );
  await saveWorkIds(
    trx,
    [...workIds].filter(([id, workId]) => items.get(id)?.workId !== workId),
  );
  await saveQuestions(trx, before, questions);

  // `fetch-list` names an item's duplicates, so its owner must hear when one of those changes.
  const changedIds = new Set(changed.map(({ id }) => id));
  const related = new Set([...before, ...questions].flatMap(({ item_id, other_id }) => [item_id, other_id]));
  const workSizes = groupBy(workIds.values(), (workId) => workId);
  const isAffected = ({ id, workId }: MatchedItem): boolean =>
    !changedIds.has(id) || related.has(id) || workIds.get(id) !== workId || workSizes.get(workId)?.length !== 1;
  await logChanges(
    trx,
    'work',
    [...items.values()].filter(isAffected).map(({ id }) => id),
  );
  return ids;
}

/** Adds the stored items that may be the same paper as one of these, and returns those pairs. */
async function addAlike(trx: Transaction, items: Map<number, MatchedItem>, holders: KeyHolders): Promise<ItemPair[]> {
  const changed = [...items.values()];
  await holders.addIndexed(
    trx,
    changed.flatMap(({ keys }) => keys),
  );
  const pairs = [
    ...(await pairsSharingIds(trx, [...items.keys()])),
    ...changed.flatMap(({ id, keys }) => holders.candidatesFor(keys).map((other): ItemPair => [id, other])),
  ].filter(([id, other]) => id !== other);
  const known = new Map(items);
  await addItems(trx, known, pairs.flat());
  const alike = await mapYielding(pairs, (pair) => {
    const [item, other] = pair.map((id) => known.get(id));
    if (!item || !other || compareItems(item, other).verdict === 'different') return [];
    items.set(other.id, other);
    return [pair];
  });
  return alike.flat();
}

/** Returns whether any was new. */
async function addItems(trx: Transaction, items: Map<number, MatchedItem>, ids: readonly number[]): Promise<boolean> {
  const added = await loadMatchedItems(
    trx,
    [...new Set(ids)].filter((id) => !items.has(id)),
  );
  for (const item of added) items.set(item.id, item);
  return added.length > 0;
}

/** Any item's id may become a work's, so a work that already has that id is added too. */
async function addWholeWorks(trx: Transaction, items: Map<number, MatchedItem>): Promise<void> {
  const all = [...items.values()];
  const workIds = [...new Set(all.flatMap(({ id, workId }) => [id, workId]))];
  const rows = await trx.selectFrom('items').select('id').where('work_id', '=', anyOf(workIds)).execute();
  const wanted = [...rows.map(({ id }) => id), ...all.flatMap(({ mergedInto }) => mergedInto ?? [])];
  if (await addItems(trx, items, wanted)) await addWholeWorks(trx, items);
}

/** Pairs that share a key or an origin id, or are in one work now. */
function pairsWithin(items: ReadonlyMap<number, MatchedItem>, holders: KeyHolders): ItemPair[] {
  const all = [...items.values()].sort((a, b) => a.id - b.id);
  for (const { id, keys } of all) holders.add(id, keys);
  const sets = [groupBy(all, ({ workId }) => workId), groupBy(all, ({ originId }) => originId)].flatMap((by) => [
    ...by.values(),
  ]);
  return [
    ...all.flatMap(({ id, keys }) => holders.candidatesFor(keys).map((other): ItemPair => [id, other])),
    ...sets.flatMap((members) =>
      members.slice(0, ITEMS_COMPARED_PER_WORK).flatMap((one) => members.map(({ id }): ItemPair => [one.id, id])),
    ),
  ];
}

export function questionsAbout(db: Database, ids: readonly number[]): Promise<DuplicateQuestion[]> {
  return db
    .selectFrom('duplicate_questions')
    .selectAll()
    .where(sql<boolean>`item_id = any(${ids}) or other_id = any(${ids})`)
    .execute();
}

async function saveWorkIds(trx: Transaction, moves: readonly ItemPair[]): Promise<void> {
  if (moves.length === 0) return;
  const ids = moves.map(([id]) => id);
  await sql`
    update items set work_id = moves.work_id
    from unnest(${ids}::bigint[], ${moves.map(([, workId]) => workId)}::bigint[]) as moves (id, work_id)
    where items.id = moves.id and items.id = any(${ids})`.execute(trx);
}

async function saveQuestions(
  trx: Transaction,
  before: readonly DuplicateQuestion[],
  after: readonly DuplicateQuestion[],
): Promise<void> {
  const missingFrom = (
    others: readonly DuplicateQuestion[],
    questions: readonly DuplicateQuestion[],
  ): DuplicateQuestion[] => {
    const known = new Set(others.map((question) => canonical(question)));
    return questions.filter((question) => !known.has(canonical(question)));
  };
  const [closed, opened] = [missingFrom(after, before), missingFrom(before, after)];
  const rowsOf = (questions: readonly DuplicateQuestion[]): RawBuilder<unknown> =>
    sql`json_populate_recordset(null::duplicate_questions, ${JSON.stringify(questions)})`;
  if (closed.length > 0)
    await sql`delete from duplicate_questions where (item_id, other_id) in (select item_id, other_id from ${rowsOf(closed)})`.execute(
      trx,
    );
  if (opened.length > 0)
    await sql`insert into duplicate_questions select * from ${rowsOf(opened)} on conflict do nothing`.execute(trx);
}
