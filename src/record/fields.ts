import { formatNames, parseNames } from './names.ts';
import { displayName, type PeopleField, peopleOf, type Person } from './people.ts';
import { type BibRecord, fieldText, isEmpty, isJsonObject, type JsonValue, ownValue } from './record.ts';

/** A unit of merging. Most fields have one key, but people and the entry type have two, such as `author_list`. */
export interface Field {
  readonly name: string;
  readonly keys: readonly string[];
  /** Derives the field's missing keys from those that are given. `current` is the value that they replace. */
  complete(given: BibRecord, current: BibRecord): BibRecord;
  /** Whether two complete values mean the same, such as the same people with their names written differently. */
  equivalent(a: BibRecord, b: BibRecord): boolean;
}

const PAIRED_FIELDS = [peopleField('author'), peopleField('editor'), typeField()];
const PAIRED_BY_KEY = new Map(PAIRED_FIELDS.flatMap((field) => field.keys.map((key) => [key, field] as const)));

export function fieldOf(key: string): Field {
  return (
    PAIRED_BY_KEY.get(key) ?? {
      name: key,
      keys: [key],
      complete: (given) => given,
      equivalent: (a, b) => sameValue(ownValue(a, key), ownValue(b, key)),
    }
  );
}

export function fieldsIn(...records: BibRecord[]): Field[] {
  return [...new Set(records.flatMap(Object.keys).map((key) => PAIRED_BY_KEY.get(key)?.name ?? key))].map(fieldOf);
}

/** The field's keys, as far as the record has them. */
export function valueIn(record: BibRecord, field: Field): BibRecord {
  let value: BibRecord = {};
  for (const key of field.keys) if (ownValue(record, key) !== undefined) value = { ...value, [key]: record[key] };
  return value;
}

/** Whether `value` has exactly the same value as `given` for each key of `given`. */
export function agreesWith(given: BibRecord, value: BibRecord): boolean {
  return Object.keys(given).every((key) => canonical(given[key]) === canonical(ownValue(value, key)));
}

/** Adds what can be derived: lists from name strings, strings from lists, `type` from `articletype`. */
export function completeRecord(record: BibRecord, current: BibRecord = {}): BibRecord {
  const completed = { ...record };
  for (const field of PAIRED_FIELDS) {
    if (field.keys.every((key) => record[key] === undefined)) continue;
    Object.assign(completed, field.complete(valueIn(record, field), valueIn(current, field)));
  }
  return completed;
}

/** Text that is the same for equal values, whatever the order of their keys and however emptiness is spelt. */
export function canonical(value: JsonValue | undefined): string {
  if (isEmpty(value)) return '';
  if (typeof value === 'string') return `${value.length}'${value}`;
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  if (!isJsonObject(value)) return JSON.stringify(value);
  let members = '';
  for (const key of Object.keys(value).sort()) {
    const member = canonical(value[key]);
    if (member) members += `${key.length}:${key}=${member},`;
  }
  return `{${members}}`;
}

function sameValue(a: JsonValue | undefined, b: JsonValue | undefined): boolean {
  const asText = (value: JsonValue | undefined): JsonValue | undefined =>
    typeof value === 'number' ? String(value) : value;
  return a === b || canonical(asText(a)) === canonical(asText(b));
}

/**
 * Chooses which of a field's two keys to trust. A client that fetched both and edited one sends the other back
 * unchanged, and a client that does not know a key may send it empty.
 */
function leadingKey(given: BibRecord, current: BibRecord, [a, b]: readonly [string, string]): string | undefined {
  const filled = [a, b].filter((key) => !isEmpty(given[key]));
  const edited = [a, b].filter((key) => given[key] !== undefined && !sameValue(given[key], current[key]));
  if (edited.length === 1 && (filled.length === 2 || edited[0] === a)) return edited[0];
  return filled.length === 1 ? filled[0] : undefined;
}

function peopleField(name: PeopleField): Field {
  const list = `${name}_list`;
  const namesIn = (people: readonly Person[]): string => people.map(displayName).join('\n');
  return {
    name,
    keys: [name, list],
    complete(given, current) {
      // The usual case, a new record with only the string, has nothing to reconcile.
      if (
        typeof given[name] === 'string' &&
        !isEmpty(given[name]) &&
        !(list in given) &&
        Object.keys(current).length === 0
      )
        return { [name]: given[name], [list]: parseNames(given[name]) };
      const leading = leadingKey(given, current, [name, list]);
      const listed = peopleOf(given, name);
      if (leading === undefined) {
        if (isEmpty(given[name])) return isEmpty(current[name]) ? given : { [name]: '', [list]: [], ...given };
        // Reference managers write both spellings, but know no more of a person than the name.
        const namesOnly = !listed.some(hasDetails) && peopleOf(current, name).some(hasDetails);
        return namesOnly ? { ...given, [list]: withKnownDetails(listed, peopleOf(current, name)) } : given;
      }
      const text = fieldText(given, name);
      if (leading === name && text && sameValue(given[name], current[name])) return current;
      const written = parseNames(text);
      if (listed.length > 0 && namesIn(written) === namesIn(listed)) return given;
      if (leading === list) return { ...given, [name]: formatNames(listed) };
      return { ...given, [list]: withKnownDetails(written, peopleOf(current, name)) };
    },
    equivalent: (a, b) =>
      canonical(peopleOf(a, name)) === canonical(peopleOf(b, name)) &&
      (!isEmpty(a[list]) || sameValue(a[name], b[name])),
  };
}

function hasDetails({ orcid, email, affiliation, ror }: Person): boolean {
  return Boolean(orcid ?? email ?? affiliation ?? ror);
}

/** A name alone cannot carry an ORCID or an affiliation, so the people who stay keep theirs. */
function withKnownDetails(people: readonly Person[], before: readonly Person[]): readonly Person[] {
  if (!before.some(hasDetails)) return people;
  // Namesakes are told apart by their order.
  const namesakes = new Map<string, Person[]>();
  for (const person of before)
    namesakes.set(displayName(person), [...(namesakes.get(displayName(person)) ?? []), person]);
  return people.map((person) => {
    const known = namesakes.get(displayName(person))?.shift();
    return known && hasDetails(known) ? known : person;
  });
}

function typeField(): Field {
  const keys = ['type', 'articletype'] as const;
  return {
    name: 'type',
    keys,
    complete(given, current) {
      const leading = leadingKey(given, current, keys);
      if (leading === undefined) return given;
      const aliased = !isEmpty(given['articletype']) || !isEmpty(current['articletype']);
      return { ...given, type: given[leading], ...(aliased && { articletype: given[leading] }) };
    },
    equivalent: (a, b) => fieldText(a, 'type').toLowerCase() === fieldText(b, 'type').toLowerCase(),
  };
}
