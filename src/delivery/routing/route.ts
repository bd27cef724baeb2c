import { z } from 'zod';
import { issuedDate } from '../../record/dates.ts';
import { entryTypeOf, isEntryType } from '../../record/entry-types.ts';
import { contentFiles } from '../../record/item-file.ts';
import { type BibRecord, fieldText, keywordsOf } from '../../record/record.ts';
import { foldName, matchesPattern } from '../../repository/accounts/caller.ts';
import type { Item } from '../../repository/items/item.ts';

const term = z.string().trim().min(1).max(500);
const year = z.number().int().min(0).max(9999);

export function oneOrMore<Term extends z.ZodType<string>>(one: Term): z.ZodType<string | string[]> {
  return z.union([one, z.array(one).min(1).max(5000)]);
}

const ruleSchema = z
  .strictObject({
    collection: oneOrMore(term),
    type: oneOrMore(term.refine((name) => isEntryType(name.toLowerCase()), 'must be an entry type, such as article')),
    keyword: oneOrMore(term),
    category: oneOrMore(term).describe('Patterns such as `cs.*`, on `categories` and `primaryclass`.'),
    owner: oneOrMore(term).describe('Patterns such as `*@example.edu`, on the userid.'),
    year_from: year,
    year_to: year,
    has_file: z.boolean(),
  })
  .partial();

export const routeSchema = z
  .union([ruleSchema, z.array(ruleSchema).max(100)])
  .describe('An item must meet every condition, each by any of its values. Of a list of such rules, one is enough.');
export type Route = z.output<typeof routeSchema>;
type Rule = z.output<typeof ruleSchema>;
type Routed = Pick<Item, 'collection' | 'userid' | 'record' | 'files'>;

export function matchesRoute(route: Route, item: Routed): boolean {
  return [route].flat().some((rule) => matchesRule(rule, item));
}

function matchesRule(rule: Rule, { collection, userid, record, files }: Routed): boolean {
  const any = (values: string | string[] | undefined, test: (value: string) => boolean): boolean =>
    values === undefined || [values].flat().some(test);
  const issued = (): number => Number.parseInt(issuedDate(record), 10);
  return (
    any(rule.collection, (name) => name === collection) &&
    any(rule.owner, (pattern) => matchesPattern(pattern, userid)) &&
    any(rule.type, (type) => type.toLowerCase() === entryTypeOf(record)) &&
    any(rule.keyword, (wanted) => keywordsOf(record).some((keyword) => foldName(keyword) === foldName(wanted))) &&
    any(rule.category, (pattern) => categoriesOf(record).some((name) => matchesPattern(pattern, foldName(name)))) &&
    (rule.year_from === undefined || issued() >= rule.year_from) &&
    (rule.year_to === undefined || issued() <= rule.year_to) &&
    (rule.has_file === undefined || rule.has_file === contentFiles(files).length > 0)
  );
}

/** The main one first. */
export function categoriesOf(record: BibRecord): string[] {
  const named = [fieldText(record, 'primaryclass'), ...keywordsOf({ keywords: record['categories'] })];
  return [...new Set(named.filter(Boolean))];
}
