import { PUBLIC_FIELDS } from './field-definitions.ts';
import { type BibRecord, isEmpty, isJsonObject, type JsonValue } from './record.ts';

const PERSON_FIELDS = ['first', 'middle', 'last', 'suffix', 'orcid', 'affiliation', 'corporate'];

/** The record as pages, feeds and targets may see it. Only a target that needs them gets e-mail addresses. */
export function publicRecord(record: BibRecord, { withEmails = false } = {}): BibRecord {
  const personFields = withEmails ? [...PERSON_FIELDS, 'email'] : PERSON_FIELDS;
  const shown = pick(record, PUBLIC_FIELDS);
  for (const list of ['author_list', 'editor_list']) {
    const people = shown[list];
    if (Array.isArray(people)) shown[list] = people.filter(isJsonObject).map((person) => pick(person, personFields));
  }
  return shown;
}

function pick(source: BibRecord, fields: readonly string[]): Record<string, JsonValue | undefined> {
  return Object.fromEntries(fields.filter((field) => !isEmpty(source[field])).map((field) => [field, source[field]]));
}
