import type { BibRecord } from '../record/record.ts';
import { compare, type Comparison } from './compare.ts';
import { candidateKeys, ITEMS_PER_KEY } from './keys.ts';
import { type Profile, profileOf } from './profile.ts';

/** A verdict on two items. With `decided`, it is a person's, and outranks the comparison's. */
export interface Pair<Id> extends Comparison {
  readonly a: Id;
  readonly b: Id;
  readonly decided?: boolean;
}

export interface Grouping<Id> {
  /** Every item is in one group. The groups, and the items in each, are in age order. */
  readonly groups: Id[][];
  /** One pair for each two groups that may be one work. Its `a` is the older item. */
  readonly questions: Pair<Id>[];
}

interface Group<Id> {
  readonly members: Id[];
  /** One member for each fingerprint. */
  readonly samples: Map<unknown, Id>;
  /** Items that a person has set apart from a member. */
  readonly decidedApart: Id[];
  /** Items that the comparison has set apart from a member. */
  readonly comparedApart: Set<Id>;
}

/**
 * Joins the `same` pairs: people's first, then those with a shared identifier, then the rest, older items first.
 * A join is skipped if it would put two items that disagree in one group. Only a person can stop a person's join.
 *
 * `ids` are in age order. `compareItems` answers for pairs that are not listed. It is asked only once about items
 * with the same `fingerprintOf`, such as the JSON of their profile, which keeps a group of many copies cheap.
 */
export function groupWorks<Id>(
  ids: readonly Id[],
  pairs: Iterable<Pair<Id>>,
  compareItems: (a: Id, b: Id) => Comparison,
  fingerprintOf: (id: Id) => unknown = (id) => id,
): Grouping<Id> {
  const ages = new Map(ids.map((id, age) => [id, age]));
  const ageOf = (id: Id): number => known(ages, id);
  const keyOf = (a: Id, b: Id): number => Math.min(ageOf(a), ageOf(b)) * ids.length + Math.max(ageOf(a), ageOf(b));

  const ranked = [...pairs]
    .filter(({ a, b }) => a !== b && ages.has(a) && ages.has(b))
    .map((pair) => (ageOf(pair.a) < ageOf(pair.b) ? pair : { ...pair, a: pair.b, b: pair.a }))
    .sort((x, y) => rankOf(x) - rankOf(y) || keyOf(x.a, x.b) - keyOf(y.a, y.b) || x.reason.localeCompare(y.reason));
  const listed = new Map<number, Pair<Id>>();
  for (const pair of ranked) if (!listed.has(keyOf(pair.a, pair.b))) listed.set(keyOf(pair.a, pair.b), pair);

  const groups = new Map(ids.map((id) => [id, groupOfOne(id, fingerprintOf(id))]));
  const groupOf = (id: Id): Group<Id> => known(groups, id);
  const decidedApart = (x: Group<Id>, y: Group<Id>): boolean => x.decidedApart.some((id) => groupOf(id) === y);
  const disagree = (x: Group<Id>, y: Group<Id>): boolean =>
    [...x.comparedApart].some((id) => groupOf(id) === y) ||
    [...x.samples.values()].some((a) =>
      [...y.samples.values()].some((b) => keepsApart(listed.get(keyOf(a, b)) ?? compareItems(a, b))),
    );
  const setApart = ({ a, b, decided }: Pair<Id>): void => {
    for (const [one, other] of [[a, b] as const, [b, a] as const]) {
      if (decided) groupOf(one).decidedApart.push(other);
      else groupOf(one).comparedApart.add(other);
    }
  };

  for (const pair of listed.values()) if (keepsApart(pair)) setApart(pair);
  for (const pair of listed.values()) {
    const [x, y] = [groupOf(pair.a), groupOf(pair.b)];
    if (pair.verdict !== 'same' || x === y) continue;
    const [small, large] = x.members.length < y.members.length ? [x, y] : [y, x];
    if (decidedApart(small, large)) continue;
    // Remembering a refusal spares the next pair between these groups the same search.
    if (!pair.decided && disagree(small, large)) setApart(pair);
    else for (const id of absorb(large, small)) groups.set(id, large);
  }

  const sorted = [...new Set(ids.map(groupOf))].map(({ members }) => members.sort((a, b) => ageOf(a) - ageOf(b)));
  const questions = new Map<number, Pair<Id>>();
  for (const pair of listed.values()) {
    const [x, y] = [groupOf(pair.a), groupOf(pair.b)];
    if (pair.verdict === 'different' || x === y || decidedApart(x, y)) continue;
    const key = keyOf(x.members[0] ?? pair.a, y.members[0] ?? pair.b);
    if (!questions.has(key)) questions.set(key, asQuestion(pair));
  }
  return { groups: sorted, questions: [...questions.values()] };
}

/** Groups a list in memory. Items are named by their position in `records`. */
export function matchList(records: readonly BibRecord[]): Grouping<number> {
  const profiles = new Map(records.map((record, at) => [at, profileOf(record)]));
  const compareItems = (a: number, b: number): Comparison => compare(known(profiles, a), known(profiles, b));
  const fingerprints = [...profiles.values()].map((profile) => JSON.stringify(profile));
  const pairs: Pair<number>[] = [];
  for (const [a, b] of candidatePairs(profiles, fingerprints)) {
    const comparison = compareItems(a, b);
    if (comparison.verdict !== 'different') pairs.push({ a, b, ...comparison });
  }
  return groupWorks([...profiles.keys()], pairs, compareItems, (at) => fingerprints[at]);
}

/** An exact copy is compared with its first occurrence alone, which stands for it from then on. */
function* candidatePairs(
  profiles: ReadonlyMap<number, Profile>,
  fingerprints: readonly string[],
): Generator<[number, number]> {
  const firstCopies = new Map<string | undefined, number>();
  const byKey = new Map<string, number[]>();
  for (const [at, profile] of profiles) {
    const first = firstCopies.get(fingerprints[at]);
    if (first !== undefined) {
      yield [first, at];
      continue;
    }
    firstCopies.set(fingerprints[at], at);
    const candidates = new Set<number>();
    for (const key of candidateKeys(profile)) {
      const earlier = byKey.get(key) ?? [];
      for (const other of earlier) candidates.add(other);
      if (earlier.length < ITEMS_PER_KEY) byKey.set(key, [...earlier, at]);
    }
    for (const other of candidates) yield [other, at];
  }
}

/** Of two verdicts on one pair, the one with the lower rank holds. */
function rankOf({ decided, verdict, sharesIdentifier, conflicting }: Pair<unknown>): number {
  if (decided) return verdict === 'different' ? 0 : 1;
  if (verdict === 'different') return conflicting ? 2 : 7;
  return (verdict === 'same' ? 3 : 5) + (sharesIdentifier ? 0 : 1);
}

function keepsApart(pair: Comparison & { readonly decided?: boolean }): boolean {
  return pair.decided ? pair.verdict === 'different' : pair.conflicting || pair.rivals === true;
}

function asQuestion<Id>(pair: Pair<Id>): Pair<Id> {
  if (pair.verdict === 'possible') return pair;
  const reason = `${pair.reason} But one of them also matches an entry that disagrees with the other.`;
  return { ...pair, verdict: 'possible', reason };
}

function groupOfOne<Id>(id: Id, fingerprint: unknown): Group<Id> {
  return { members: [id], samples: new Map([[fingerprint, id]]), decidedApart: [], comparedApart: new Set() };
}

/** Returns the items that moved. */
function absorb<Id>(group: Group<Id>, other: Group<Id>): readonly Id[] {
  for (const id of other.members) group.members.push(id);
  for (const id of other.decidedApart) group.decidedApart.push(id);
  for (const id of other.comparedApart) group.comparedApart.add(id);
  for (const [fingerprint, id] of other.samples)
    if (!group.samples.has(fingerprint)) group.samples.set(fingerprint, id);
  return other.members;
}

function known<Key, Value>(map: ReadonlyMap<Key, Value>, key: Key): Value {
  const value = map.get(key);
  if (value === undefined) throw new Error(`Item ${String(key)} is not among those being grouped.`);
  return value;
}
