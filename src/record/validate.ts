import { parseEmbargo, parseVisibility, VISIBILITIES } from './access.ts';
import { BIBLIOGRAPHIC_FIELDS } from './public-record.ts';
import { type BibRecord, fieldText, isEmpty, isJsonObject, type JsonValue } from './record.ts';

const PEOPLE_LISTS = ['author_list', 'editor_list'];
const TEXT_LISTS = ['keywords', 'categories', 'isbn', 'issn', 'language'];
const TEXT_FIELDS = new Set([...BIBLIOGRAPHIC_FIELDS, 'articletype', 'visibility', 'embargo_until']);
const NOT_CONTENT = new Set(['type', 'articletype', 'visibility', 'embargo_until']);

/** Why these fields cannot be stored, if they cannot. Unknown fields may hold any JSON. */
export function recordProblem(record: BibRecord): string | undefined {
  for (const field of Object.keys(record)) {
    const value = record[field];
    const problem =
      textProblem(field) ?? textProblem(value) ?? (isEmpty(value) ? undefined : shapeProblem(field, value));
    if (problem) return `The field ${JSON.stringify(field.slice(0, 80))} ${problem}.`;
  }
  const visibility = fieldText(record, 'visibility');
  if (visibility && !parseVisibility(visibility))
    return `The field "visibility" must be one of ${VISIBILITIES.join(', ')}.`;
  const embargo = fieldText(record, 'embargo_until');
  if (embargo && !parseEmbargo(embargo)) return 'The field "embargo_until" must be a date written YYYY-MM-DD.';
  return undefined;
}

export function hasContent(record: BibRecord): boolean {
  return Object.keys(record).some((field) => !NOT_CONTENT.has(field) && !isEmpty(record[field]));
}

export function isStorableText(text: string): boolean {
  return !text.includes('\0') && text.isWellFormed();
}

export function isDeeperThan(value: JsonValue | undefined, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return depth === 0 || Object.values(value).some((inner) => isDeeperThan(inner, depth - 1));
}

function shapeProblem(field: string, value: JsonValue | undefined): string | undefined {
  if (PEOPLE_LISTS.includes(field)) {
    return Array.isArray(value) && value.every(isPerson) ? undefined : 'must be a list of {first, middle, last}';
  }
  if (!TEXT_FIELDS.has(field) || isText(value)) return undefined;
  return TEXT_LISTS.includes(field) && Array.isArray(value) && value.every(isText) ? undefined : 'must be text';
}

function isText(value: JsonValue | undefined): boolean {
  return typeof value === 'string' || typeof value === 'number';
}

function isPerson(value: JsonValue): boolean {
  return (
    isJsonObject(value) && ['first', 'middle', 'last'].every((part) => isEmpty(value[part]) || isText(value[part]))
  );
}

/** What Postgres cannot hold, anywhere inside a value. */
export function textProblem(value: JsonValue | undefined): string | undefined {
  if (typeof value === 'string') {
    if (isStorableText(value)) return undefined;
    return value.includes('\0')
      ? 'holds the character U+0000'
      : 'holds half of a surrogate pair, which is not a character';
  }
  if (typeof value !== 'object' || value === null) return undefined;
  for (const inner of Array.isArray(value) ? value : Object.entries(value).flat()) {
    const problem = textProblem(inner);
    if (problem) return problem;
  }
  return undefined;
}
