import { hash } from 'node:crypto';
import { canonical } from '../../record/fields.ts';
import { isJsonObject, type JsonObject, type JsonValue, ownValue } from '../../record/record.ts';
import { isDeeperThan } from '../../record/validate.ts';
import { UnreadableEntry } from '../list-errors.ts';

/**
 * No list format holds every record exactly, so an export notes what it could not say, in a field of this name:
 * `{"field": [fingerprint of what is read back, true value]}`. The true value is used only while the fingerprint
 * matches, so an edit to the file always wins.
 */
export const EXACT_VALUES = 'offprint';

const DEEPEST = 64;

/** The note for a record that reads back as `read`, or `''` if it needs none. Safe inside any of the formats. */
export function exactValuesNote(record: JsonObject, read: JsonObject): string {
  const lost = Object.keys({ ...record, ...read })
    .map((name) => ({ name, value: ownValue(record, name), readBack: ownValue(read, name) }))
    .filter(({ value, readBack }) => value !== readBack && canonical(value) !== canonical(readBack))
    .map(({ name, value, readBack }) => [name, [valueDigest(readBack), value ?? null]]);
  if (lost.length === 0) return '';
  return JSON.stringify(Object.fromEntries(lost)).replace(/"(?:[^"\\]+|\\.)*"/g, (text) =>
    text.replace(/[{}\u2028\u2029]|(?<= ) /g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`),
  );
}

export function withExactValues(fields: JsonObject): JsonObject {
  const { [EXACT_VALUES]: note, ...read } = fields;
  const restored = new Map(Object.entries(read));
  for (const [name, noted] of Object.entries(parseNote(note))) {
    const [seen, value] = Array.isArray(noted) ? (noted as JsonValue[]) : [];
    if (seen !== valueDigest(ownValue(read, name))) continue;
    if (value === null) restored.delete(name);
    else restored.set(name, value);
  }
  return Object.fromEntries(restored);
}

function parseNote(note: JsonValue | undefined): JsonObject {
  try {
    const parsed: unknown = typeof note === 'string' ? JSON.parse(note.replace(/\s*[\r\n]\s*/g, ' ')) : undefined;
    if (isJsonObject(parsed) && !isDeeperThan(parsed, DEEPEST + 2)) return parsed;
  } catch {
    // Reported below.
  }
  throw new UnreadableEntry(`its field "${EXACT_VALUES}" is damaged; remove it, or export the list again`);
}

export function valueDigest(value: JsonValue | undefined): string {
  const text = canonical(value);
  return text && hash('sha256', text).slice(0, 8);
}
