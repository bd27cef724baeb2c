import { hash } from 'node:crypto';
import { isEmpty, isJsonObject, type JsonObject, type JsonValue } from '../record/record.ts';
import type { Baseline, Journal, OutgoingFile } from './platform.ts';

export function baselineOf(fields: JsonObject, files: readonly OutgoingFile[]): Baseline {
  const filled = Object.entries(fields).filter(([, value]) => !isEmpty(value));
  return {
    fields: Object.fromEntries(filled.map(([name, value]) => [name, digestOf(value)])),
    files: Object.fromEntries(files.map(({ name, sha256 }) => [name, sha256])),
  };
}

/**
 * Call this when the remote item left its workspace before these files were uploaded. Removing them from the baseline
 * makes the next update send them. An item that we only found is skipped, because a curator may have removed them.
 */
export async function leaveToUpdate(journal: Journal, missing: readonly OutgoingFile[]): Promise<void> {
  const { sent, foundOnly } = journal.progress;
  if (!sent || foundOnly || missing.length === 0) return;
  const names = new Set(missing.map(({ name }) => name));
  const files = Object.fromEntries(Object.entries(sent.files).filter(([name]) => !names.has(name)));
  await journal.note({ sent: { ...sent, files } });
}

/** Hashes a field's value; `''` for none. White space and key order are ignored, because targets change them. */
export function digestOf(value: JsonValue | undefined): string {
  if (isEmpty(value)) return '';
  const text = JSON.stringify(value, (_, part: JsonValue) => {
    if (typeof part === 'string') return part.normalize().replace(/\s+/g, ' ').trim();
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
