import { dcStatementsUnder } from '../../../src/formats/dublin-core/dublin-core.ts';
import { DCTERMS_NAMESPACE } from '../../../src/formats/dublin-core/statements.ts';
import { descendantsOf, readXml, textOf } from '../../../src/formats/xml/read-xml.ts';
import { element, type XmlContent } from '../../../src/formats/xml/write-xml.ts';
import { ATOM, markerIn, type Received, type RemoteStore, type Stored, SWORD, xml } from './remote-store.ts';
import { named, unzip } from './unzip.ts';

export const V1 = { ...ATOM, 'xmlns:sword': SWORD };
export const V2 = { ...ATOM, 'xmlns:sword': `${SWORD}terms/`, 'xmlns:dcterms': DCTERMS_NAMESPACE };
export const METS_V1 = 'http://purl.org/net/sword-types/METSDSpaceSIP';

interface Offer {
  version: string;
  path: string;
  packagings?: string[];
  /** The size that the server counts `maxUploadSize` in. */
  unit?: number;
  more?: XmlContent;
}

export function serviceDocument(
  { base, options }: RemoteStore,
  { version, path, packagings = [], unit = 1024, more }: Offer,
) {
  const namespaces = { ...(version < '2' ? V1 : V2), xmlns: 'http://www.w3.org/2007/app', 'xmlns:atom': ATOM.xmlns };
  const collection = element('collection', { href: base + path }, [
    element('atom:title', {}, 'Papers'),
    element('accept', {}, '*/*'),
    element('sword:mediation', {}, 'true'),
    packagings.map((packaging) => element('sword:acceptPackaging', {}, packaging)),
    more,
  ]);
  const root = element('service', namespaces, [
    element('sword:version', {}, version),
    element('sword:maxUploadSize', {}, options.maxUploadBytes ? options.maxUploadBytes / unit : -1),
    element('workspace', {}, element('atom:title', {}, 'Stand-in'), collection),
  ]);
  return xml(200, root, {}, 'application/atomsvc+xml');
}

export function ownerOf({ headers }: Received, header = 'on-behalf-of'): string {
  return String(headers[header] ?? '');
}

/** A zip whose manifest, METS or IMS, has a title and names its files. */
export async function fromManifestZip(body: Buffer, manifestName = 'mets.xml') {
  const zipped = await unzip(body);
  const manifest = readXml(named(zipped, [manifestName])[manifestName]);
  const hrefs = ['FLocat', 'file'].flatMap((name) =>
    descendantsOf(manifest, name).flatMap(({ attributes }) => attributes.href ?? []),
  );
  const title = textOf(descendantsOf(manifest, 'title')[0]);
  return { title, marker: markerIn(textOf(manifest)), files: named(zipped, hrefs), fields: { manifest } };
}

export function fromEntry(body: Buffer): Pick<Stored, 'title' | 'marker' | 'fields'> {
  const fields: Record<string, string[]> = {};
  for (const { term, value } of dcStatementsUnder(readXml(body))) (fields[term] ??= []).push(value);
  return { fields, title: fields.title?.[0] ?? '', marker: markerIn(fields.identifier?.join(' ') ?? '') };
}

export function dcElements({ fields }: Stored) {
  return Object.entries(fields).flatMap(([term, values]) =>
    [values].flat().map((value) => element(`dcterms:${term}`, {}, value)),
  );
}

export function stateCategory(term: string, text: string) {
  return element('category', { scheme: `${SWORD}terms/state`, term }, text);
}
