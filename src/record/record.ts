export type JsonValue = string | number | boolean | null | readonly JsonValue[] | JsonObject;
export interface JsonObject {
  readonly [key: string]: JsonValue | undefined;
}

/** One publication in JSON-BibTeX. Unknown fields are kept, and values stay as they were sent. */
export type BibRecord = JsonObject;

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Absent, `null`, blank and `[]` all say that a field has no value. */
export function isEmpty(value: JsonValue | undefined): boolean {
  if (typeof value === 'string') return value.trim() === '';
  return value === undefined || value === null || (Array.isArray(value) && value.length === 0);
}

/** A field as trimmed text, or `''`. Clients also send numbers (`year`) and lists (`keywords`). */
export function fieldText(record: BibRecord, field: string): string {
  return valueText(record[field]);
}

export function valueText(value: JsonValue | undefined): string {
  if (typeof value === 'string') return value.trim();
  if (typeof value === 'number') return String(value);
  return Array.isArray(value) ? value.map(valueText).filter(Boolean).join(', ') : '';
}

export function keywordsOf(record: BibRecord): string[] {
  const value = record['keywords'];
  const keywords = Array.isArray(value) ? value.map(valueText) : valueText(value).split(/[,;]/);
  return keywords.map((keyword) => keyword.trim()).filter(Boolean);
}

/** The title with its subtitle, for formats that have one field for both. */
export function fullTitleOf(record: BibRecord): string {
  return [fieldText(record, 'title'), fieldText(record, 'subtitle')].filter(Boolean).join(': ');
}

/** The text of the first of these fields that has any, or `''`. */
export function firstText(record: BibRecord, ...fields: string[]): string {
  return fields.map((field) => fieldText(record, field)).find(Boolean) ?? '';
}

/** Ignores inherited properties, because a field may be called `constructor`. */
export function ownValue(record: BibRecord, key: string): JsonValue | undefined {
  return Object.hasOwn(record, key) ? record[key] : undefined;
}

export function withoutBlanks(object: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => !isEmpty(value)));
}
