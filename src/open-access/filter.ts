// Which works a report is about. A new filter is a line in the schema and a line in one of the two lists of conditions.
import { type RawBuilder, sql } from 'kysely';
import { z } from 'zod';
import { funderIdKey, grantKey, nameWords } from '../delivery/routing/terms.ts';
import { ENTRY_TYPES } from '../record/entry-types.ts';
import type { Funding } from '../record/funding.ts';
import { OTHER_GENRES } from '../record/genre.ts';
import { isStorableText } from '../record/validate.ts';
import { foldName } from '../repository/accounts/caller.ts';

type Condition = RawBuilder<boolean>;

const year = z.coerce.number({ error: 'must be a year' }).int().min(1).max(9999);
const text = z.string().trim().min(1).max(500).refine(isStorableText, 'holds characters that no record can have');

export const reportFilterSchema = z.object({
  from_year: year.optional().describe('The first year of publication.'),
  to_year: year.optional().describe('The last year of publication.'),
  funder: text.optional().describe("Whole words of a funder's name, its identifier, or a grant number."),
  type: z.enum([...Object.keys(ENTRY_TYPES), ...OTHER_GENRES]).optional(),
  owner: text.optional().describe("A userid: only the works in this person's list."),
});
export type ReportFilter = z.output<typeof reportFilterSchema>;

/** The condition on a row of `open_access_works`, named `works`. */
export function worksMatching(filter: ReportFilter): Condition {
  const owned = ownerConditions(filter);
  return allOf([
    ...workConditions(filter),
    owned.length > 0 &&
      sql`works.work_id in (
        select listed.work_id from open_access_items as listed join items on items.id = listed.item_id
        where ${allOf(owned)})`,
  ]);
}

/** The condition on a row of `items` and its row of `works`. It leaves out the items of co-authors. */
export function itemsMatching(filter: ReportFilter): Condition {
  return allOf([...workConditions(filter), ...ownerConditions(filter)]);
}

/** The text that the `funder` filter searches. It compares names, identifiers and grants as a target's route does. */
export function funderWords(fundings: readonly Funding[]): string {
  return [...new Set(fundings.flatMap(funderPhrases))].join('|');
}

/** `conference` is only an old name for `inproceedings`. */
export function reportedType(type: string): string {
  return type === 'conference' ? 'inproceedings' : type;
}

function workConditions({ from_year, to_year, type, funder }: ReportFilter): Condition[] {
  return given([
    from_year !== undefined && sql`works.year >= ${from_year}`,
    to_year !== undefined && sql`works.year <= ${to_year}`,
    type !== undefined && sql`works.type = ${reportedType(type)}`,
    funder !== undefined && fundedBy(funder),
  ]);
}

function fundedBy(typed: string): Condition {
  const phrases = funderPhrases({ funder: typed, funder_id: typed, grant: typed });
  const tests = phrases.map((phrase) => sql`strpos(works.funder_words, ${phrase}) > 0`);
  return sql`(${sql.join([sql`false`, ...tests], sql` or `)})`;
}

/** The spaces around each make it match only whole words. */
function funderPhrases({ funder, funder_id, grant }: Funding): string[] {
  const [id, number] = [funderIdKey(funder_id), grantKey(grant)];
  const phrases = [nameWords(funder).join(' '), id && `id:${id}`, number && `grant:${number}`];
  return phrases.filter(Boolean).map((phrase) => ` ${phrase} `);
}

/** Conditions on whose list a row of `items` is in. */
function ownerConditions({ owner }: ReportFilter): Condition[] {
  return given([owner !== undefined && sql`items.userid = ${foldName(owner)}`]);
}

function given(conditions: readonly (Condition | false)[]): Condition[] {
  return conditions.filter((condition) => condition !== false);
}

function allOf(conditions: readonly (Condition | false)[]): Condition {
  return sql`(${sql.join([sql`true`, ...given(conditions)], sql` and `)})`;
}
