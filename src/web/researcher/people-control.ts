import { endsWithOthers, formatNames, organisationNamed, personNamed, sameNames } from '../../record/names.ts';
import { displayName, givenNames, type PeopleField, peopleOf, type Person } from '../../record/people.ts';
import { type BibRecord, fieldText, isJsonObject, type JsonObject } from '../../record/record.ts';

const PARTS = ['given', 'last', 'suffix', 'orcid', 'affiliation', 'ror', 'email', 'kind'] as const;
type PersonRow = Record<(typeof PARTS)[number], string>;

/** The value of a control of the kind `people` is its rows, as JSON. */
export function peopleText(record: BibRecord, field: PeopleField): string {
  return rowsText(peopleOf(record, field).map(rowOf));
}

export function readPeople(form: URLSearchParams, name: string): string {
  const columns = PARTS.map((part) => form.getAll(`${name}.${part}`));
  const rowAt = (index: number): PersonRow =>
    Object.fromEntries(PARTS.map((part, column) => [part, columns[column]?.[index] ?? ''])) as PersonRow;
  return rowsText((columns[0] ?? []).map((_, index) => rowAt(index)));
}

/** Returns the field's name string and its list. An unedited person is kept as stored, with any hidden parts. */
export function peopleFields(record: BibRecord, field: PeopleField, text: string): BibRecord {
  const before = peopleOf(record, field);
  const stored = [record[`${field}_list`]].flat().filter(isJsonObject);
  const list = (JSON.parse(text) as PersonRow[]).map((row): JsonObject => {
    const untouched = stored[before.findIndex((person) => rowsText([rowOf(person)]) === rowsText([row]))];
    if (untouched) return untouched;
    const person = personOf(row);
    const namesake = stored[before.findIndex((other) => displayName(other) === displayName(person))] ?? {};
    const unshown = Object.entries(namesake).filter(([part, value]) =>
      part === 'ror' ? typeof value !== 'string' : part !== 'corporate' && !Object.hasOwn(row, part),
    );
    return { ...Object.fromEntries(unshown), ...person };
  });
  const [after, written] = [peopleOf({ [`${field}_list`]: list }, field), fieldText(record, field)];
  const names = formatNames(after) + (after.length > 0 && endsWithOthers(written) ? ' and others' : '');
  return { [field]: sameNames(before, after) ? written : names, [`${field}_list`]: list };
}

function rowOf(person: Person): PersonRow {
  const { last, suffix = '', orcid = '', affiliation = '', ror = '', email = '', corporate } = person;
  return {
    given: givenNames(person),
    last,
    suffix,
    orcid,
    affiliation,
    ror,
    email,
    kind: corporate ? 'organisation' : '',
  };
}

function personOf({ given, last, suffix, kind, ...details }: PersonRow): Person {
  const named = kind ? organisationNamed(`${given} ${last}`) : personNamed(last, given, suffix);
  return { ...named, ...Object.fromEntries(Object.entries(details).filter(([, text]) => text)) };
}

function rowsText(rows: readonly PersonRow[]): string {
  const tidied = rows.map((row) =>
    Object.fromEntries(PARTS.map((part) => [part, row[part].replace(/\s+/g, ' ').trim()])),
  );
  return JSON.stringify(tidied.filter((row) => row['given'] || row['last']));
}
