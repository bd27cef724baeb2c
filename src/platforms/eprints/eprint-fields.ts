import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { omittedFields } from '../../formats/crosswalk/crosswalk.ts';
import { ep3Fields } from '../../formats/ep3-xml/ep3-fields.ts';
import { readEp3 } from '../../formats/ep3-xml/read-ep3.ts';
import { ep3Document, licenseOf } from '../../formats/ep3-xml/write-ep3.ts';
import { standardLicence } from '../../record/licences.ts';
import {
  type BibRecord,
  fieldText,
  isJsonObject,
  type JsonObject,
  type JsonValue,
  valueText,
  withoutBlanks,
} from '../../record/record.ts';
import { licenceOfFile } from '../file-terms.ts';
import type { Endpoint, OutgoingFile, OutgoingItem } from '../platform.ts';
import { type Site, siteOf, UNKNOWN_SITE } from './eprints-site.ts';
import { fittedToSite, localFieldsOf } from './local-fields.ts';

export const eprintsOptions = z.object({
  marker: z
    .enum(['auto', 'creator_id', 'source'])
    .default('auto')
    .describe("Where the marker goes. `auto` uses the first creator's id only if the account is not an editor's."),
});
export type EprintsOptions = z.infer<typeof eprintsOptions>;

/** A default EPrints silently cuts every field to this length, but for these few. */
const LONGEST = 255;
const LONG_TEXT = new Set(['title', 'abstract', 'note', 'keywords', 'official_url']);
/** EPrints' tables hold three bytes per character, and one wider character fails the whole deposit with a 500. */
const TOO_WIDE = /[\u{10000}-\u{10ffff}]/gu;

/** The fields as EPrints will hold them, so that reading them back shows a curator's edits and nothing else. */
export function eprintFields(outgoing: OutgoingItem, site: Site = UNKNOWN_SITE): JsonObject {
  const whole = withoutBlanks({ ...ep3Fields(outgoing.record), ...localFieldsOf(outgoing, site) });
  const uncut = Object.entries(whole).flatMap(([name, value]) =>
    LONG_TEXT.has(name) ? [] : [value].flat().filter((text) => typeof text === 'string' && text.length > LONGEST),
  );
  const note = [fieldText(whole, 'note'), ...uncut.map((text) => `In full: ${valueText(text)}`)].join('\n').trim();
  const fields = Object.entries(withoutBlanks({ ...whole, note }));
  return Object.fromEntries(fields.map(([name, value]) => [name, storable(name, value)]));
}

function storable(name: string, value: JsonValue | undefined): JsonValue {
  if (Array.isArray(value)) return (value as JsonValue[]).map((item) => storable(name, item));
  if (typeof value !== 'string') return JSON.parse(narrowed(JSON.stringify(value))) as JsonValue;
  return LONG_TEXT.has(name) ? narrowed(value) : narrowed(value).slice(0, LONGEST).trim();
}

export function storableFile(file: OutgoingFile, record: BibRecord): OutgoingFile {
  return { ...file, name: narrowed(file.name), license: narrowed(licenceOfFile(file, record)) };
}

/** A mathematical letter becomes the plain one; anything else, the replacement character. */
export function narrowed(text: string): string {
  return text.replace(TOO_WIDE, (char) => char.normalize('NFKC').replace(TOO_WIDE, '\ufffd'));
}

/**
 * Adds the marker. An ordinary depositor can read only an item's Atom view, where the only hidden field is the
 * creator's id.
 */
export function withMarker(fields: JsonObject, marker: string, to: Endpoint<EprintsOptions>): JsonObject {
  const [first, ...others] = Array.isArray(fields['creators']) ? (fields['creators'] as JsonValue[]) : [];
  const isNeeded = to.options.marker === 'auto' ? !siteOf(to).isEditor : to.options.marker === 'creator_id';
  const inCreator = isNeeded && isJsonObject(first);
  return { ...fields, source: marker, ...(inCreator && { creators: [{ ...first, id: marker }, ...others] }) };
}

export function unstoredFields(outgoing: OutgoingItem, site: Site): string[] {
  const { record, files } = outgoing;
  const fields = fittedToSite(eprintFields(outgoing, site), site);
  const omitted = omittedFields(
    {
      write: () => ep3Document(fields),
      read: (root) => readEp3(root)[0] ?? { record: {}, identifiers: [], files: [] },
    },
    record,
  );
  // EPrints has licences only on files.
  const licences = files.map((file) => licenceOfFile(file, record)).filter(Boolean);
  const isLicenceSent = licences.includes(standardLicence(fieldText(record, 'license')));
  const local = localFieldsOf(outgoing, site);
  const refused = Object.keys(outgoing.localFields ?? {}).filter(
    (name) => valueText(fields[name]) !== valueText(local[name]),
  );
  const own = Object.entries(ep3Fields(record)).filter(([name]) => !Object.hasOwn(local, name));
  const altered = own.filter(([name, value]) =>
    name === 'note' ? narrowed(valueText(value)) !== value : !isDeepStrictEqual(fields[name], value),
  );
  return [
    ...omitted.filter((field) => field !== 'license' || !isLicenceSent),
    ...refused.map((name) => `${name} (local field)`),
    ...altered.map(([name]) => `${name} (in part)`),
    ...(licences.every(licenseOf) ? [] : ['license (in words only)']),
  ];
}
