import { hash } from 'node:crypto';
import { isEmpty, isJsonObject, type JsonObject, type JsonValue } from '../record/record.ts';
import type { Baseline, Journal, OutgoingFile } from './platform.ts';

/** Any white space but a single plain space, which is nearly all of it and needs no replacing. */
const SPACE_TO_TIDY = /\s{2,}|[^\S ]/g;

/** A deposit asks twice: before `sending` is committed, and as it sends. */
const KNOWN_DIGESTS = new WeakMap<JsonObject, Baseline['fields']>();

export function baselineOf(fields: JsonObject, files: readonly OutgoingFile[]): Baseline {
  const digests =
    KNOWN_DIGESTS.get(fields) ??
    Object.fromEntries(
      Object.entries(fields).flatMap(([name, value]) => (isEmpty(value) ? [] : [[name, digestOf(value)]])),
    );
  KNOWN_DIGESTS.set(fields, digests);
  return { fields: digests, files: Object.fromEntries(files.map(({ name, sha256 }) => [name, sha256])) };
}

/**
 * For an item that has moved on at the target before these files came: they then go as later files do.
 * If we only found the item, a curator may have taken them out.
 */
export async function leaveToUpdate(journal: Journal, missing: readonly OutgoingFile[]): Promise<void> {
  const { sent, foundOnly } = journal.progress;
  if (!sent || foundOnly || missing.length === 0) return;
  const names = new Set(missing.map(({ name }) => name));
  const files = Object.fromEntries(Object.entries(sent.files).filter(([name]) => !names.has(name)));
  await journal.note({ sent: { ...sent, files } });
}

/** `''` for no value. Targets re-wrap text and reorder keys, which is no edit. */
export function digestOf(value: JsonValue | undefined): string {
  if (isEmpty(value)) return '';
  const text = JSON.stringify(value, (_, part: JsonValue) => {
    if (typeof part === 'string') return part.normalize().replace(SPACE_TO_TIDY, ' ').trim();
    return isJsonObject(part)
      ? Object.fromEntries(Object.entries(part).sort(([one], [other]) => (one < other ? -1 : 1)))
      : part;
  });
  return hash('sha256', text, 'base64url').slice(0, 16);
}

export function changedFields(fields: JsonObject, base: Baseline['fields']): string[] {
  const names = new Set([...Object.keys(fields), ...Object.keys(base)]);
  return [...names].filter((name) => digestOf(fields[name]) !== (base[name] ?? ''));
}
