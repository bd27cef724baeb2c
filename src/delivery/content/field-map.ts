import { z } from 'zod';
import { peopleIn } from '../../formats/crosswalk/person-text.ts';
import { FIELD_DEFINITIONS, PUBLIC_FIELDS } from '../../record/field-definitions.ts';
import { fundingOf } from '../../record/funding.ts';
import { givenNames, type PeopleField } from '../../record/people.ts';
import { type BibRecord, fieldText, keywordsOf } from '../../record/record.ts';
import { foldName } from '../../repository/accounts/caller.ts';
import { categoriesOf } from '../routing/route.ts';

const name = z.string().trim().min(1).max(200);
const values = z.union([z.string().max(5000), z.array(z.string().max(5000)).max(100)]);

export const fieldMapSchema = z
  .array(
    z
      .strictObject({
        to: name.describe("The target's field."),
        from: name
          .refine(
            (field) => field === 'collection' || PUBLIC_FIELDS.includes(field),
            'must be a bibliographic field, or collection',
          )
          .optional()
          .describe('One of our fields, or `collection`.'),
        values: z.record(z.string(), values).optional().describe("The target's values for ours."),
        value: values.optional().describe('A constant, or the default when `from` gives nothing.'),
      })
      .refine(({ from, value }) => from !== undefined || value !== undefined, 'a rule needs from or value')
      .refine(({ from, values: table }) => from !== undefined || !table, 'a table of values needs from'),
  )
  .max(200);
export type FieldMap = z.output<typeof fieldMapSchema>;

export type LocalFields = Record<string, string[]>;

/** What a field map gives for one record. Several rules for one field add their values together. */
export function mappedFields(map: FieldMap, record: BibRecord, collection: string): LocalFields {
  const fields = new Map<string, string[]>();
  for (const { to, from, values: table, value = [] } of map) {
    const ours = from === undefined ? [] : from === 'collection' ? [collection] : valuesIn(record, from);
    const found = nonBlank(table ? translated(ours, table) : ours);
    const given = found.length > 0 ? found : nonBlank([value].flat());
    if (given.length > 0) fields.set(to, [...new Set([...(fields.get(to) ?? []), ...given])]);
  }
  return Object.fromEntries(fields);
}

function nonBlank(texts: readonly string[]): string[] {
  return texts.map((text) => text.trim()).filter(Boolean);
}

/** A value that the table does not name is left out, since it is not one of the target's. */
function translated(ours: readonly string[], table: Record<string, string | string[]>): string[] {
  const folded = new Map(Object.entries(table).map(([key, theirs]) => [foldName(key), theirs]));
  return ours.flatMap((text) => folded.get(foldName(text)) ?? []);
}

function valuesIn(record: BibRecord, field: string): string[] {
  const people = /^(author|editor)(?:_list)?$/.exec(field)?.[1] as PeopleField | undefined;
  if (people) return peopleIn(record, people).map((one) => nonBlank([one.last, givenNames(one)]).join(', '));
  if (field === 'funding_list') return fundingOf(record).map(({ funder }) => funder);
  if (field === 'categories') return categoriesOf(record);
  const isList = FIELD_DEFINITIONS.get(field)?.kind === 'list';
  return isList ? keywordsOf({ keywords: record[field] }) : [fieldText(record, field)];
}
