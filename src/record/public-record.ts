import { PUBLIC_FIELDS } from './field-definitions.ts';
import { FUNDING_PARTS, isFundingList } from './funding.ts';
import { type BibRecord, isEmpty, isJsonObject, type JsonValue } from './record.ts';
import { misshapenFields, rorOf } from './shapes.ts';

const PERSON_FIELDS = ['first', 'middle', 'last', 'suffix', 'orcid', 'affiliation', 'corporate'];

/** The record as pages, feeds and targets may see it. Only a target that needs them gets e-mail addresses. */
export function publicRecord(record: BibRecord, { withEmails = false } = {}): BibRecord {
  const personFields = withEmails ? [...PERSON_FIELDS, 'email'] : PERSON_FIELDS;
  const shown = pick(record, PUBLIC_FIELDS);
  for (const field of misshapenFields(shown)) delete shown[field];
  const funding = shown['funding_list'];
  if (isFundingList(funding)) shown['funding_list'] = funding.map((each) => pick(each, FUNDING_PARTS));
  const publicPerson = (person: BibRecord): BibRecord =>
    pick(person, rorOf(person) ? [...personFields, 'ror'] : personFields);
  for (const list of ['author_list', 'editor_list']) {
    const people = shown[list];
    if (Array.isArray(people)) shown[list] = people.filter(isJsonObject).map(publicPerson);
  }
  return shown;
}

function pick(source: BibRecord, fields: readonly string[]): Record<string, JsonValue | undefined> {
  return Object.fromEntries(fields.filter((field) => !isEmpty(source[field])).map((field) => [field, source[field]]));
}
