import { createHash } from 'node:crypto';
import { isEmpty, isJsonObject, type JsonObject, type JsonValue } from '../../record/record.ts';
import type { Baseline, ParcelFile } from './platform.ts';

export function baselineOf(fields: JsonObject, files: readonly ParcelFile[]): Baseline {
  return {
    fields: Object.fromEntries(
      Object.entries(fields).flatMap(([name, value]) => (isEmpty(value) ? [] : [[name, digestOf(value)]])),
    ),
    files: Object.fromEntries(files.map(({ name, sha256 }) => [name, sha256])),
  };
}

/** `''` for no value. Targets re-wrap text and reorder keys, which is no edit. */
export function digestOf(value: JsonValue | undefined): string {
  if (isEmpty(value)) return '';
  const text = JSON.stringify(value, (_, part: JsonValue) => {
    if (typeof part === 'string') return part.normalize().replace(/\s+/g, ' ').trim();
    return isJsonObject(part)
      ? Object.fromEntries(Object.entries(part).sort(([one], [other]) => (one < other ? -1 : 1)))
      : part;
  });
  return createHash('sha256').update(text).digest('base64url').slice(0, 16);
}

/** With no baseline, as after a restore, every field that has a value counts as changed. */
export function changedFields(fields: JsonObject, base: Baseline['fields']): string[] {
  const names = new Set([...Object.keys(fields), ...Object.keys(base)]);
  return [...names].filter((name) => digestOf(fields[name]) !== (base[name] ?? ''));
}
