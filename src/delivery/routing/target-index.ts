import { mapYielding } from '../../infra/event-loop.ts';
import type { Rule, RouteMatcher } from './route.ts';
import { matcherOf, requiredRoutes, type TargetRouting } from './target-matcher.ts';
import { type Routed, TERM_CONDITION_NAMES, TERM_CONDITIONS, type TermConditionName } from './term-conditions.ts';
import { TermIndex } from './term-index.ts';

/** Names every target whose route and criteria the item may meet. The target's own matcher has the last word. */
export type TargetIndex = (item: Routed) => Set<string>;

let latest: { readonly matchers: readonly RouteMatcher[]; readonly index: TargetIndex } | undefined;

/** Builds the index again only when a target has been added or removed, or its routing has changed. */
export async function indexOfTargets(targets: readonly TargetRouting[]): Promise<TargetIndex> {
  const matchers = await mapYielding(targets, matcherOf);
  if (latest?.matchers.length === matchers.length && latest.matchers.every((one, at) => one === matchers[at])) {
    return latest.index;
  }
  latest = { matchers, index: await buildIndex(targets) };
  return latest.index;
}

async function buildIndex(targets: readonly TargetRouting[]): Promise<TargetIndex> {
  const indexes = new Map<TermConditionName, TermIndex<string>>();
  const unindexed: string[] = [];
  await mapYielding(targets, (target) => {
    // An item must be on all of these routes, so it is enough to index one.
    const rules = requiredRoutes(target)
      .map((route) => [route].flat())
      .find((some) => some.every(indexedCondition));
    if (!rules) unindexed.push(target.name);
    for (const rule of rules ?? []) {
      const name = indexedCondition(rule);
      if (!name) continue;
      const index = indexes.get(name) ?? new TermIndex();
      indexes.set(name, index);
      for (const value of [rule[name] ?? []].flat()) index.add(TERM_CONDITIONS[name].termOf(value), target.name);
    }
  });
  return (item) =>
    new Set([
      ...unindexed,
      ...[...indexes].flatMap(([name, index]) => [...index.find(TERM_CONDITIONS[name].textsOf(item))]),
    ]);
}

/** An item must meet every condition of a rule, so it is enough to index one. */
function indexedCondition(rule: Rule): TermConditionName | undefined {
  return TERM_CONDITION_NAMES.find((name) => rule[name] !== undefined);
}
