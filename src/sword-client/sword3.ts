import { z } from 'zod';
import type { Reply } from '../infra/outbound/outbound.ts';
import { disposition, type MeasuredContent, type Package, packageOf, textContent } from './package.ts';
import { absoluteHttpUrl, jsonIn } from './reply-xml.ts';
import type { RemoteCollection, Service } from './service-document.ts';
import { lastSegment, type Statement } from './statement.ts';
import type { Wire } from './wire.ts';

const V3 = 'http://purl.org/net/sword/3.0';
export const JSON_TYPE = 'application/json';

/** Servers leave out or mistype whatever the specification calls optional, and some of what it does not. */
const lenient = <Type extends z.ZodType>(type: Type): z.ZodCatch<z.ZodOptional<Type>> =>
  type.optional().catch(undefined);
const text = lenient(z.string());
const texts = lenient(z.array(z.string()));

const serviceSchema = z.object({
  '@id': text,
  '@type': text,
  'dc:title': text,
  version: text,
  acceptDeposits: lenient(z.boolean()),
  accept: texts,
  acceptPackaging: texts,
  onBehalfOf: lenient(z.boolean()),
  maxUploadSize: lenient(z.number()),
  collectionPolicy: lenient(z.object({ description: text })),
  services: lenient(z.array(z.unknown())),
});
type ServiceJson = z.infer<typeof serviceSchema>;

export function discoverJson(url: string, wire: Wire): Promise<Service> {
  return wire.read(url, JSON_TYPE, readJsonService);
}

export function readJsonService(reply: Reply): Service | undefined {
  const { data: root } = serviceSchema.safeParse(jsonIn(reply));
  if (!root || (root['@type'] !== 'ServiceDocument' && !root.version?.startsWith(V3))) return undefined;
  const collections: RemoteCollection[] = [];
  const waiting: ServiceJson[] = [{ ...root, '@id': root['@id'] || reply.url }];
  for (const { services = [], ...service } of waiting) {
    const url = absoluteHttpUrl(service['@id'], reply.url);
    const isRoot = service['@id'] === waiting[0]?.['@id'];
    if (url && (service.acceptDeposits ?? services.length === 0))
      collections.push({ ...collectionOf(url, service), ...(isRoot && { isDefault: true }) });
    // A nested service has whatever it does not set from the one around it.
    const { '@id': _id, acceptDeposits: _takesDeposits, ...inherited } = service;
    for (const nested of services) {
      const { data } = serviceSchema.safeParse(nested);
      if (data) waiting.push({ ...inherited, ...(JSON.parse(JSON.stringify(data)) as ServiceJson) });
    }
  }
  return { version: '3.0', title: root['dc:title'] ?? '', collections };
}

function collectionOf(url: string, service: ServiceJson): RemoteCollection {
  const { maxUploadSize = 0, acceptPackaging = [] } = service;
  return {
    url,
    title: service['dc:title'] ?? '',
    accepts: service.accept ?? [],
    packagings: acceptPackaging.includes('*') ? [] : acceptPackaging,
    mediation: service.onBehalfOf ?? false,
    policy: service.collectionPolicy?.description ?? '',
    ...(maxUploadSize > 0 && { maxUploadBytes: maxUploadSize }),
  };
}

const statusSchema = z.object({
  '@id': z.string(),
  eTag: text,
  metadata: lenient(z.object({ '@id': text })),
  state: z.array(z.object({ '@id': z.string(), description: text })),
  links: lenient(z.array(z.object({ '@id': text, rel: texts, contentType: text }))),
});

export interface ObjectStatus extends Statement {
  readonly url: string;
  readonly eTag: string | undefined;
  readonly metadata: string | undefined;
  readonly page: string | undefined;
}

export function readObjectStatus(reply: Reply): ObjectStatus | undefined {
  const { data: status } = statusSchema.safeParse(jsonIn(reply));
  const url = absoluteHttpUrl(status?.['@id'], reply.url);
  if (!status || !url) return undefined;
  const links = status.links ?? [];
  const pages = links.filter(({ rel }) => rel?.includes('alternate'));
  const page = pages.find(({ contentType }) => contentType === 'text/html') ?? pages[0];
  return {
    url,
    eTag: reply.headers.etag ?? status.eTag,
    metadata: absoluteHttpUrl(status.metadata?.['@id'], reply.url),
    page: absoluteHttpUrl(page?.['@id'], reply.url),
    states: status.state.map((state) => ({ term: state['@id'], text: state.description ?? '' })),
    fileNames: links.filter((link) => !pages.includes(link)).map((link) => lastSegment(link['@id'])),
  };
}

export function digested(content: MeasuredContent, headers: Package['headers'] = {}): Package {
  const digest = `SHA-256=${Buffer.from(content.sha256, 'hex').toString('base64')}`;
  return packageOf(content, { 'Content-Disposition': disposition(content.name), Digest: digest, ...headers });
}

export function depositMetadata(members: object, name = 'metadata.json'): MeasuredContent {
  const document = { '@context': 'https://swordapp.github.io/swordv3/swordv3.jsonld', '@type': 'Metadata', ...members };
  return textContent(name, JSON_TYPE, `${JSON.stringify(document, undefined, 2)}\n`);
}

export function metadataPackage(members: object, headers: Package['headers'] = {}): Package {
  const own = { 'Content-Disposition': 'attachment; metadata=true', 'Metadata-Format': `${V3}/types/Metadata` };
  return digested(depositMetadata(members), { ...own, ...headers });
}
