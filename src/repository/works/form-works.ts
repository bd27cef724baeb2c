import type { Selectable } from 'kysely';
import { mapYielding } from '../../infra/event-loop.ts';
import { groupBy } from '../../infra/group-by.ts';
import type { Tables } from '../../infra/postgres/database.ts';
import { groupWorks, type Pair } from '../../matching/group.ts';
import { type DuplicateDecision, verdictOf } from './decisions.ts';
import { compareItems, type ItemPair, type MatchedItem } from './matched-item.ts';

export type DuplicateQuestion = Selectable<Tables['duplicate_questions']>;

export interface FormedWorks {
  /** By item id. A work's id is that of its oldest item. */
  readonly workIds: ReadonlyMap<number, number>;
  readonly questions: readonly DuplicateQuestion[];
}

type Compared = Pair<number>;

/** So many items stand for a work when it is checked against another. */
export const ITEMS_COMPARED_PER_WORK = 8;

const DECIDED = { reason: 'A person has decided.', sharesIdentifier: false, decided: true } as const;

/**
 * Sorts items into works, given the pairs worth comparing. Live items are grouped first, by themselves, so that a
 * private or withdrawn entry never changes what happens to someone else's. The others then join the work they match.
 */
export async function formWorks(
  items: ReadonlyMap<number, MatchedItem>,
  candidates: readonly ItemPair[],
  decisions: readonly DuplicateDecision[],
): Promise<FormedWorks> {
  const itemOf = (id: number): MatchedItem => items.get(id) as MatchedItem;
  const compared = new Map<string, Compared>();
  const comparePair = (x: number, y: number): Compared => {
    const [a, b] = x < y ? [x, y] : [y, x];
    const pair = compared.get(`${a} ${b}`) ?? { a, b, ...compareItems(itemOf(a), itemOf(b)) };
    compared.set(`${a} ${b}`, pair);
    return pair;
  };
  const isInside = ([a, b]: ItemPair): boolean => a !== b && items.has(a) && items.has(b);

  for (const [key, ofPair] of groupBy(decisions, ({ item_id, other_id }) => `${item_id} ${other_id}`)) {
    const [{ item_id: a, other_id: b }] = ofPair;
    if (!isInside([a, b])) continue;
    const verdict = verdictOf(ofPair);
    if (verdict) compared.set(key, { a, b, verdict, conflicting: verdict === 'different', ...DECIDED });
    else if (comparePair(a, b).verdict === 'different') compared.set(key, claimedSame(a, b));
  }
  await mapYielding(candidates.filter(isInside), ([a, b]) => comparePair(a, b));
  const pairs = [...compared.values()].filter(({ verdict, decided }) => decided || verdict !== 'different');

  const all = [...items.values()].sort((a, b) => a.id - b.id);
  const group = (some: readonly MatchedItem[]): number[][] =>
    groupWorks(
      some.map(({ id }) => id),
      pairs,
      comparePair,
      (id) => JSON.stringify(itemOf(id).profile),
    ).groups;
  const groups = new Map<number, number[]>();
  const place = (formed: number[][]): void => {
    for (const members of formed) for (const id of members) groups.set(id, members);
  };
  place(group(all.filter(({ isLive }) => isLive)));

  const liveIn = (id: number): number[] =>
    (groups.get(id) ?? []).filter((member) => itemOf(member).isLive).slice(0, ITEMS_COMPARED_PER_WORK);
  const join = (id: number, other: number): void => {
    const members = groups.get(other) ?? [other];
    members.push(id);
    groups.set(id, members).set(other, members);
  };
  const strength = ({ decided, sharesIdentifier }: Compared): number => (decided ? 2 : Number(sharesIdentifier));
  const same = pairs.filter(({ verdict }) => verdict === 'same');
  for (const pair of same.sort((x, y) => strength(y) - strength(x) || x.a - y.a || x.b - y.b)) {
    const [live, other] = itemOf(pair.a).isLive ? [pair.a, pair.b] : [pair.b, pair.a];
    if (!itemOf(live).isLive || groups.has(other) || itemOf(other).mergedInto) continue;
    if (pair.decided || !liveIn(live).some((member) => comparePair(member, other).conflicting)) join(other, live);
  }
  place(group(all.filter(({ id, mergedInto }) => !groups.has(id) && !mergedInto)));
  for (const { id, mergedInto } of all) if (mergedInto) join(id, mergedInto);

  const workIds = new Map<number, number>();
  for (const members of new Set(groups.values())) {
    const oldest = members.reduce((a, b) => Math.min(a, b));
    for (const id of members) workIds.set(id, oldest);
  }

  const worksOf = ({ a, b }: Compared): string =>
    [workIds.get(a) ?? a, workIds.get(b) ?? b].sort((x, y) => x - y).join();
  const bothLive = ({ a, b }: Compared): boolean => itemOf(a).isLive && itemOf(b).isLive;
  const decidedApart = new Set(pairs.filter((pair) => pair.verdict === 'different' && bothLive(pair)).map(worksOf));
  // A private entry joins only one work, so asking again about a pair that has been decided could change nothing.
  const questions = pairs
    .filter((pair) => !pair.decided || bothLive(pair))
    .filter(({ a, b }) => workIds.get(a) !== workIds.get(b) && !itemOf(a).isWithdrawn && !itemOf(b).isWithdrawn)
    .filter((pair) => pair.verdict !== 'different' && !decidedApart.has(worksOf(pair)))
    .map(({ a, b, verdict, reason }) => ({
      item_id: a,
      other_id: b,
      reason:
        verdict === 'same' ? `${reason} But one of them also matches an entry that disagrees with the other.` : reason,
      holds_delivery: !liveIn(a).some((one) => liveIn(b).some((other) => comparePair(one, other).conflicting)),
    }));
  return { workIds, questions };
}

/** One owner's word joins nothing, but puts the question to the other. */
function claimedSame(a: number, b: number): Compared {
  const reason = 'The owner of one of them says that they are the same paper.';
  return { a, b, verdict: 'possible', reason, sharesIdentifier: false, conflicting: false };
}
