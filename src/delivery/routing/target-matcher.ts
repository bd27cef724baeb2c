import type { Target } from '../targets/target.ts';
import { rulesOf } from './criteria.ts';
import { compileRoute, type Route, type RouteMatcher } from './route.ts';

export type TargetRouting = Pick<Target, 'name' | 'route' | 'criteria' | 'followed'>;

const byRow = new WeakMap<TargetRouting, RouteMatcher>();
const byName = new Map<string, { readonly settings: string; readonly matcher: RouteMatcher }>();

/** Workers read a target afresh in every round, so this gives the same matcher until its routing has changed. */
export function matcherOf(target: TargetRouting): RouteMatcher {
  const known = byRow.get(target);
  if (known) return known;
  const settings = JSON.stringify([target.route, target.criteria, target.followed]);
  const last = byName.get(target.name);
  const matcher = last?.settings === settings ? last.matcher : compile(target);
  byName.set(target.name, { settings, matcher });
  byRow.set(target, matcher);
  return matcher;
}

/** The routes that an item must all be on: the target's criteria, if it has any, and its own route. */
export function requiredRoutes({ route, criteria, followed }: TargetRouting): Route[] {
  const anyCriterion = rulesOf(criteria);
  const required = [...(anyCriterion.length > 0 ? [anyCriterion] : []), ...(route ? [route] : [])];
  // With neither, a target gets everything, unless it exists for a collection that follows it.
  return required.length === 0 && followed ? [[]] : required;
}

function compile(target: TargetRouting): RouteMatcher {
  const required = requiredRoutes(target).map(compileRoute);
  const excluded = compileRoute(rulesOf(target.criteria?.exclude));
  return (item) => {
    const met = required.map((route) => route(item));
    return met.every((some) => some !== undefined) && !excluded(item) ? met.flat() : undefined;
  };
}
