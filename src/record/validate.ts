import { parseEmbargo } from './access.ts';
import { FIELD_DEFINITIONS } from './field-definitions.ts';
import { type BibRecord, isEmpty, isJsonObject, type JsonValue, valueText } from './record.ts';

const NOT_CONTENT = new Set(['type', 'articletype', 'visibility', 'embargo_until']);

/** Why these fields cannot be stored, if they cannot. Unknown fields may hold any JSON. */
export function recordProblem(record: BibRecord): string | undefined {
  for (const field of Object.keys(record)) {
    const value = record[field];
    const problem =
      textProblem(field) ?? textProblem(value) ?? (isEmpty(value) ? undefined : definitionProblem(field, value));
    if (problem) return `The field ${JSON.stringify(field.slice(0, 80))} ${problem}.`;
  }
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

function definitionProblem(field: string, value: JsonValue | undefined): string | undefined {
  const definition = FIELD_DEFINITIONS.get(field === 'articletype' ? 'type' : field);
  if (!definition || definition.shape) return undefined;
  const { kind, oneOf } = definition;
  if (kind === 'people')
    return Array.isArray(value) && value.every(isPerson) ? undefined : 'must be a list of {first, middle, last}';
  if (!isText(value) && !(kind === 'list' && Array.isArray(value) && value.every(isText))) return 'must be text';
  if (oneOf && !oneOf.includes(valueText(value).toLowerCase())) return `must be one of ${oneOf.join(', ')}`;
  return kind === 'date' && !parseEmbargo(valueText(value)) ? 'must be a date written YYYY-MM-DD' : undefined;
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
