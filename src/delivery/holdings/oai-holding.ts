import type { ParsedMetadata } from '../../formats/crosswalk/crosswalk.ts';
import { crosswalkFor } from '../../formats/metadata-formats.ts';
import type { OaiRecord } from '../../formats/oai/read-reply.ts';
import { UnreadableXml } from '../../formats/xml/read-xml.ts';
import { markersAmong } from '../../platforms/markers.ts';
import type { Endpoint } from '../../platforms/platform.ts';
import { platformNamed } from '../../platforms/platforms.ts';
import { completeRecord } from '../../record/fields.ts';
import { fieldText } from '../../record/record.ts';
import type { Target } from '../targets/target.ts';
import { type IndexedHolding, indexedHolding } from './store-holdings.ts';

type PresentRecord = Extract<OaiRecord, { kind: 'present' }>;

/** Undefined if its format is unknown or it cannot be read. */
export function metadataOf({ metadata }: PresentRecord): ParsedMetadata | undefined {
  try {
    const parsed = crosswalkFor(metadata)?.read(metadata);
    return parsed && { ...parsed, record: completeRecord(parsed.record) };
  } catch (error) {
    if (error instanceof UnreadableXml) return undefined;
    throw error;
  }
}

export function hasFullText({ record, files }: ParsedMetadata): boolean {
  return files.some(({ articleVersion }) => articleVersion !== 'supplement') || fieldText(record, 'pdflink') !== '';
}

export function oaiHolding(target: Target, to: Endpoint, present: PresentRecord): IndexedHolding | undefined {
  const parsed = metadataOf(present);
  if (!parsed) return undefined;
  const { identifier: id, datestamp } = present;
  const { record, identifiers } = parsed;
  const names = [...identifiers, fieldText(record, 'url'), fieldText(record, 'urllink')].filter(Boolean);
  const fileLinks = parsed.files.map(({ href }) => href);
  const remote = platformNamed(target.platform).holdings?.remoteOf?.(id, [...names, ...fileLinks], to);
  const url = landingPage(target, names, parsed) ?? Object.values(remote?.links ?? {}).find(isWebAddress);
  const held = {
    remote: remote ?? { id, links: {} },
    status: { state: 'published', url, message: '' },
    record,
    markers: markersAmong(identifiers),
    hasFullText: hasFullText(parsed),
  } as const;
  // Repositories write one address with and without a closing slash.
  const addresses = url ? [url.replace(/\/$/, ''), url.replace(/\/?$/, '/')] : [];
  return indexedHolding(target.name, held, { id, datestamp, addresses, isIdentified: remote !== undefined });
}

/** A record also names its files and the publisher's page. Its own page is a Handle, or the shortest on its host. */
function landingPage(target: Target, names: readonly string[], { record, files }: ParsedMetadata): string | undefined {
  const fileLinks = [fieldText(record, 'pdflink'), ...files.map(({ href }) => href)];
  const pages = names.filter((name) => isWebAddress(name) && !fileLinks.includes(name));
  const { hostname } = new URL(target.url);
  const own = pages.filter((page) => new URL(page).hostname === hostname).sort((a, b) => a.length - b.length);
  return own[0] ?? pages.find((page) => /\bhandle\b/.test(page)) ?? pages[0];
}

function isWebAddress(text: string): boolean {
  return /^https?:\/\//.test(text) && URL.canParse(text);
}
