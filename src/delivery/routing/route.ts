import { z } from 'zod';
import { issuedDate } from '../../record/dates.ts';
import { entryTypeOf, isEntryType } from '../../record/entry-types.ts';
import { contentFiles } from '../../record/item-file.ts';
import { type BibRecord, fieldText, keywordsOf } from '../../record/record.ts';
import { foldName, matchesPattern } from '../../repository/accounts/caller.ts';
import type { Item } from '../../repository/items/item.ts';
import { setting } from '../../repository/resource-settings.ts';

const term = z.string().trim().min(1).max(500);
const year = z.number().int().min(0).max(9999);

export function oneOrMore<Term extends z.ZodType<string>>(one: Term): z.ZodType<string | string[]> {
  return z.union([one, z.array(one).min(1).max(5000)]);
}

type Routed = Pick<Item, 'collection' | 'userid' | 'record' | 'files'>;

type Matcher<Value> = (wanted: Value, item: Routed) => boolean;

interface RouteCondition<Value> {
  readonly schema: z.ZodType<Value>;
  matches(wanted: Value, item: Routed): boolean;
}

const entryType = term.refine((name) => isEntryType(name.toLowerCase()), 'must be an entry type, such as article');

/** Each condition that a rule may have. The API's schema and the form's controls are derived from this table. */
const CONDITIONS = {
  collection: anyOf(term, 'From these collections', (name, item) => name === item.collection),
  type: anyOf(
    entryType,
    'Of these types, such as article',
    (type, item) => type.toLowerCase() === entryTypeOf(item.record),
  ),
  keyword: anyOf(term, 'With one of these keywords', (wanted, { record }) =>
    keywordsOf(record).some((keyword) => foldName(keyword) === foldName(wanted)),
  ),
  category: anyOf(term, 'In these categories, such as cs.*', (pattern, { record }) =>
    categoriesOf(record).some((name) => matchesPattern(pattern, foldName(name))),
  ),
  owner: anyOf(term, 'Of these userids, such as *@example.edu', (pattern, item) =>
    matchesPattern(pattern, item.userid),
  ),
  year_from: condition(year, 'From the year', (first, { record }) => issuedYear(record) >= first),
  year_to: condition(year, 'Up to the year', (last, { record }) => issuedYear(record) <= last),
  has_file: condition(
    z.boolean(),
    'Only items that have a file',
    (wanted, { files }) => wanted === contentFiles(files).length > 0,
  ),
};

const conditions = Object.entries<RouteCondition<unknown>>(CONDITIONS);
const shape = Object.fromEntries(conditions.map(([name, { schema }]) => [name, schema]));
export const ruleSchema = z
  .strictObject(shape as { [Name in keyof typeof CONDITIONS]: (typeof CONDITIONS)[Name]['schema'] })
  .partial();

export const routeSchema = z
  .union([ruleSchema, z.array(ruleSchema).max(100)])
  .describe('An item must meet every condition, each by any of its values. Of a list of such rules, one is enough.');
export type Route = z.output<typeof routeSchema>;

export function matchesRoute(route: Route, item: Routed): boolean {
  return [route]
    .flat()
    .some((rule: Readonly<Record<string, unknown>>) =>
      conditions.every(([name, test]) => rule[name] === undefined || test.matches(rule[name], item)),
    );
}

function condition<Value>(schema: z.ZodType<Value>, label: string, matches: Matcher<Value>): RouteCondition<Value> {
  return { schema: setting(schema, label), matches };
}

/** Makes a condition that takes one value or several, and is met if any of them matches. */
function anyOf(one: z.ZodType<string>, label: string, matches: Matcher<string>): RouteCondition<string | string[]> {
  return condition(oneOrMore(one), label, (wanted, item) => [wanted].flat().some((value) => matches(value, item)));
}

function issuedYear(record: BibRecord): number {
  return Number.parseInt(issuedDate(record), 10);
}

/** Returns the record's categories, with the primary one first. */
export function categoriesOf(record: BibRecord): string[] {
  const named = [fieldText(record, 'primaryclass'), ...keywordsOf({ keywords: record['categories'] })];
  return [...new Set(named.filter(Boolean))];
}
