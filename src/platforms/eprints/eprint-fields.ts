import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { omittedFields } from '../../formats/crosswalk/crosswalk.ts';
import { ep3Fields } from '../../formats/ep3-xml/ep3-fields.ts';
import { readEp3 } from '../../formats/ep3-xml/read-ep3.ts';
import { ep3Document, licenseOf } from '../../formats/ep3-xml/write-ep3.ts';
import { fieldText, isJsonObject, type JsonObject, type JsonValue, withoutBlanks } from '../../record/record.ts';
import type { OutgoingItem } from '../platform.ts';

export const eprintsOptions = z.object({
  marker: z
    .enum(['creator_id', 'source'])
    .default('creator_id')
    .describe("`source` alone keeps the first creator's id free, but only staff can read it back."),
});
export type EprintsOptions = z.infer<typeof eprintsOptions>;

/** A default EPrints silently truncates these fields to this length. Its other short fields hold 255 characters. */
const LONGEST: Readonly<Record<string, number>> = { volume: 6, number: 6 };
const LONG_TEXT = new Set(['title', 'abstract', 'note', 'keywords', 'official_url']);
/** EPrints' tables hold three bytes per character, and one wider character fails the whole deposit with a 500. */
const TOO_WIDE = /[\u{10000}-\u{10ffff}]/gu;

/** The fields as EPrints will hold them, so that reading them back shows a curator's edits and nothing else. */
export function eprintFields(outgoing: OutgoingItem): JsonObject {
  const whole = Object.entries(withoutBlanks({ ...ep3Fields(outgoing.record), subjects: outgoing.categories }));
  return Object.fromEntries(whole.map(([name, value]) => [name, storable(name, value)]));
}

function storable(name: string, value: JsonValue | undefined): JsonValue {
  const narrow =
    typeof value === 'string' ? narrowed(value) : (JSON.parse(narrowed(JSON.stringify(value))) as JsonValue);
  return typeof narrow === 'string' && !LONG_TEXT.has(name) ? narrow.slice(0, LONGEST[name] ?? 255).trim() : narrow;
}

/** A mathematical letter becomes the plain one; anything else, the replacement character. */
export function narrowed(text: string): string {
  return text.replace(TOO_WIDE, (char) => char.normalize('NFKC').replace(TOO_WIDE, '\ufffd'));
}

/**
 * Adds the marker. An ordinary depositor can read only an item's Atom view, where the only hidden field is the
 * creator's id.
 */
export function withMarker(fields: JsonObject, marker: string, options: EprintsOptions): JsonObject {
  const [first, ...others] = Array.isArray(fields['creators']) ? (fields['creators'] as JsonValue[]) : [];
  const inCreator = options.marker === 'creator_id' && isJsonObject(first);
  return { ...fields, source: marker, ...(inCreator && { creators: [{ ...first, id: marker }, ...others] }) };
}

export function unstoredFields(outgoing: OutgoingItem): string[] {
  const { record, files } = outgoing;
  const hasLicense = files.length > 0 && licenseOf(fieldText(record, 'license')) !== '';
  const omitted = omittedFields(
    {
      write: () => ep3Document(eprintFields(outgoing)),
      read: (root) => readEp3(root)[0] ?? { record: {}, identifiers: [], files: [] },
    },
    record,
  ).filter((field) => field !== 'license' || !hasLicense);
  const altered = Object.entries(ep3Fields(record)).filter(
    ([name, value]) => !isDeepStrictEqual(eprintFields(outgoing)[name], value),
  );
  return [...omitted, ...altered.map(([name]) => `${name} (in part)`)];
}
