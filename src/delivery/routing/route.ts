import { z } from 'zod';
import { issuedDate } from '../../record/dates.ts';
import { entryTypeOf, isEntryType } from '../../record/entry-types.ts';
import { contentFiles } from '../../record/item-file.ts';
import { type BibRecord, fieldText, keywordsOf } from '../../record/record.ts';
import { foldName, matchesPattern } from '../../repository/accounts/caller.ts';
import { setting } from '../../repository/resource-settings.ts';
import {
  type Routed,
  routeValue,
  TERM_CONDITION_NAMES,
  TERM_CONDITIONS,
  type TermCondition,
  type TermConditionName,
  termSchema,
} from './term-conditions.ts';
import { TermIndex } from './term-index.ts';

const year = z.number().int().min(0).max(9999);

export function oneOrMore<Term extends z.ZodType<string>>(one: Term): z.ZodType<string | string[]> {
  return z.union([one, z.array(one).min(1).max(5000)]);
}

/** Gives the criteria that the item met, such as `issn: 0028-0836`, or undefined if it does not match. */
export type RouteMatcher = (item: Routed) => string[] | undefined;

type Predicate<Value> = (wanted: Value, item: Routed) => boolean;

interface RouteCondition<Value> {
  readonly schema: z.ZodType<Value>;
  /** The function that it returns gives the wanted value that an item meets, if any. */
  compile(wanted: Value): (item: Routed) => string | undefined;
}
type ListCondition = RouteCondition<string | string[]>;

const entryType = routeValue.refine(
  (name) => isEntryType(name.toLowerCase()),
  'must be an entry type, such as article',
);

/** Each condition that a rule may have. The API's schema and the form's controls are derived from this table. */
const CONDITIONS = {
  collection: anyOf(routeValue, 'From these collections', (name, item) => name === item.collection),
  type: anyOf(
    entryType,
    'Of these types, such as article',
    (type, item) => type.toLowerCase() === entryTypeOf(item.record),
  ),
  keyword: anyOf(routeValue, 'With one of these keywords', (wanted, { record }) =>
    keywordsOf(record).some((keyword) => foldName(keyword) === foldName(wanted)),
  ),
  category: anyOf(routeValue, 'In these categories, such as cs.*', (pattern, { record }) =>
    categoriesOf(record).some((name) => matchesPattern(pattern, foldName(name))),
  ),
  owner: anyOf(routeValue, 'Of these userids, such as *@example.edu', (pattern, item) =>
    matchesPattern(pattern, item.userid),
  ),
  year_from: condition(year, 'From the year', (first, { record }) => issuedYear(record) >= first),
  year_to: condition(year, 'Up to the year', (last, { record }) => issuedYear(record) <= last),
  has_file: condition(
    z.boolean(),
    'Only items that have a file',
    (wanted, { files }) => wanted === contentFiles(files).length > 0,
  ),
  ...(Object.fromEntries(TERM_CONDITION_NAMES.map((name) => [name, anyTerm(TERM_CONDITIONS[name])])) as Record<
    TermConditionName,
    ListCondition
  >),
};

/** Their values may be people's e-mail addresses, and every co-author sees what matched. */
const PERSONAL_CONDITIONS = new Set(['owner', 'email']);

const conditions = Object.entries<RouteCondition<unknown>>(CONDITIONS);
const shape = Object.fromEntries(conditions.map(([name, { schema }]) => [name, schema]));
const conditionsSchema = z
  .strictObject(shape as { [Name in keyof typeof CONDITIONS]: (typeof CONDITIONS)[Name]['schema'] })
  .partial();

export const ruleSchema = conditionsSchema.extend({
  exclude: setting(z.union([conditionsSchema, z.array(conditionsSchema).max(100)]), 'Except items that match', {
    help: 'A rule as JSON, such as {"affiliation": "Oxford Brookes"}, or a list of rules of which one is enough.',
  }).optional(),
});
export type Rule = z.output<typeof ruleSchema>;

export const routeSchema = z
  .union([ruleSchema, z.array(ruleSchema).max(100)])
  .describe('An item must meet every condition, each by any of its values. Of a list of such rules, one is enough.');
export type Route = z.output<typeof routeSchema>;

export function compileRoute(route: Route): RouteMatcher {
  const rules = [route].flat().map(compileRule);
  return (item) => {
    for (const rule of rules) {
      const met = rule(item);
      if (met) return met;
    }
    return undefined;
  };
}

function compileRule({ exclude = [], ...rule }: Rule): RouteMatcher {
  const wanted: Readonly<Record<string, unknown>> = rule;
  const tests = conditions
    .filter(([name]) => wanted[name] !== undefined)
    .map(([name, test]) => ({ name, valueMetBy: test.compile(wanted[name]) }));
  // An empty rule matches every item, which nobody means by an empty exclusion.
  const excluded = compileRoute([exclude].flat().filter((one) => Object.keys(one).length > 0));
  return (item) => {
    const met: string[] = [];
    for (const { name, valueMetBy } of tests) {
      const value = valueMetBy(item);
      if (value === undefined) return undefined;
      met.push(PERSONAL_CONDITIONS.has(name) ? name : `${name}: ${value}`);
    }
    return excluded(item) ? undefined : met;
  };
}

function condition<Value>(schema: z.ZodType<Value>, label: string, matches: Predicate<Value>): RouteCondition<Value> {
  return {
    schema: setting(schema, label),
    compile: (wanted) => (item) => (matches(wanted, item) ? String(wanted) : undefined),
  };
}

/** Makes a condition that takes one value or several, and is met if any of them matches. */
function anyOf(one: z.ZodType<string>, label: string, matches: Predicate<string>): ListCondition {
  return {
    schema: setting(oneOrMore(one), label),
    compile: (wanted) => (item) => [wanted].flat().find((value) => matches(value, item)),
  };
}

/** Like `anyOf`, but looks the item's texts up among the values, of which there may be thousands. */
function anyTerm(terms: TermCondition): ListCondition {
  return {
    schema: setting(oneOrMore(termSchema(terms)), terms.label),
    compile(wanted) {
      const index = new TermIndex<string>();
      for (const value of [wanted].flat()) index.add(terms.termOf(value), value);
      return (item) => index.find(terms.textsOf(item)).next().value;
    },
  };
}

function issuedYear(record: BibRecord): number {
  return Number.parseInt(issuedDate(record), 10);
}

/** Returns the record's categories, with the primary one first. */
export function categoriesOf(record: BibRecord): string[] {
  const named = [fieldText(record, 'primaryclass'), ...keywordsOf({ keywords: record['categories'] })];
  return [...new Set(named.filter(Boolean))];
}
