import { hash } from 'node:crypto';
import { dcJson } from '../../formats/dublin-core/dublin-core.ts';
import { PACKAGING_URIS } from '../../formats/packages/packagings.ts';
import { canonical } from '../../record/fields.ts';
import type { JsonObject } from '../../record/record.ts';
import type { Collection } from '../../repository/collections/collection.ts';
import type { SegmentedUpload } from '../deposits/segments.ts';
import type { SwordUrls } from './site.ts';
import { DEFAULT_METADATA, METADATA_TYPES } from './sword3-requests.ts';
import { depositedFor, type FileView, type ItemView, type ServiceView, stateUri, textsOf } from './views.ts';
import { V3, V3_CONTEXT } from './vocabulary.ts';

const typed = (type: string, id: string): JsonObject => ({ '@context': V3_CONTEXT, '@id': id, '@type': type });

/** The root document lists the collections, and itself takes deposits for the default one, if the account may make them. */
export function rootServiceDocument(site: SwordUrls, service: ServiceView): JsonObject {
  const main = service.collections.find(({ is_default }) => is_default);
  return {
    ...serviceDocument(site, service, main),
    '@id': site.service,
    'dc:title': site.name,
    parent: undefined,
    services: service.collections.map((collection) => serviceDocument(site, service, collection)),
  };
}

/** `maxSegmentSize` is left to its default, `maxUploadSize`: the reference client refuses a document that has it. */
export function serviceDocument(site: SwordUrls, service: ServiceView, collection: Collection | undefined): JsonObject {
  const texts = collection && textsOf(collection);
  return {
    ...typed('ServiceDocument', collection ? site.collection(collection.name) : site.service),
    'dc:title': texts?.title,
    'dcterms:abstract': texts?.description,
    root: site.service,
    parent: site.service,
    version: V3,
    acceptDeposits: collection !== undefined,
    collectionPolicy: texts && { description: texts.policy },
    treatment: texts && { description: texts.treatment },
    accept: ['*/*'],
    acceptArchiveFormat: ['application/zip'],
    acceptPackaging: Object.values(PACKAGING_URIS[3]),
    acceptMetadata: METADATA_TYPES,
    maxUploadSize: service.maxFileBytes,
    maxByReferenceSize: service.maxFileBytes,
    maxAssembledSize: service.maxFileBytes,
    maxSegments: service.maxSegments,
    staging: site.staging,
    stagingMaxIdle: service.segmentIdleHours * 3600,
    byReferenceDeposit: true,
    onBehalfOf: service.mediation,
    digest: ['SHA-256', 'MD5'],
    authentication: ['Basic'],
  };
}

/** ETags are computed from content, because a change awaiting review keeps the version. A file's is its SHA-256. */
export function etagsOf(item: ItemView): Readonly<Record<'object' | 'metadata' | 'fileSet', string>> {
  const tag = (text: string): string => hash('sha256', text).slice(0, 32);
  const metadata = tag(canonical(item.record) + JSON.stringify(item.statements));
  const fileSet = tag(
    [...item.files.map(({ url, sha256 }) => sha256 + url), ...item.awaited.map(({ url }) => url)].join(),
  );
  return { object: tag(`${item.version} ${metadata} ${fileSet}`), metadata, fileSet };
}

export function statusDocument(site: SwordUrls, item: ItemView, notes: readonly string[] = []): JsonObject {
  const etags = etagsOf(item);
  const metadata = site.item(item.id, 'metadata');
  const changes = [
    'appendMetadata',
    'appendFiles',
    'replaceMetadata',
    'replaceFiles',
    'deleteMetadata',
    'deleteFiles',
    'deleteObject',
  ];
  return {
    ...typed('Status', site.item(item.id)),
    eTag: etags.object,
    metadata: { '@id': metadata, eTag: etags.metadata },
    fileSet: { '@id': site.item(item.id, 'fileset'), eTag: etags.fileSet },
    service: site.collection(item.collection),
    state: [{ '@id': stateUri(item.state), description: [item.stateText, ...notes].join(' ') }],
    actions: {
      getMetadata: true,
      getFiles: true,
      ...Object.fromEntries(changes.map((action) => [action, item.state !== 'deleted'])),
    },
    links: [
      ...(item.page ? [{ '@id': item.page, rel: ['alternate'], contentType: 'text/html' }] : []),
      ...item.files.map((file) => fileLink(item, file)),
      ...item.awaited.map(({ url, reference, givenUp, problem }) => ({
        '@id': url,
        rel: terms('originalDeposit', 'byReferenceDeposit'),
        contentType: reference.mediaType,
        packaging: reference.packaging,
        byReference: reference.url,
        status: `${V3}/filestate/${givenUp ? 'error' : 'pending'}`,
        log: problem || undefined,
      })),
      {
        '@id': metadata,
        rel: terms('formattedMetadata'),
        contentType: 'application/json',
        metadataFormat: DEFAULT_METADATA,
      },
    ],
  };
}

function terms(...names: string[]): string[] {
  return names.map((name) => `${V3}/terms/${name}`);
}

function fileLink(item: ItemView, file: FileView): JsonObject {
  return {
    '@id': file.url,
    rel: terms(file.original ? 'originalDeposit' : 'derivedResource', ...(file.isContent ? ['fileSetFile'] : [])),
    contentType: file.mediaType,
    ...file.original,
    depositedOnBehalfOf: depositedFor(item, file),
    status: `${V3}/filestate/ingested`,
    eTag: file.sha256,
  };
}

/** A statement that was deposited as JSON keeps the member name that it was sent with. */
export function itemMetadataDocument(site: SwordUrls, item: ItemView): JsonObject {
  const members = new Map<string, string[]>();
  for (const statement of item.statements) {
    const member = statement.member ?? Object.keys(dcJson([statement])).join();
    members
      .set(member, members.get(member) ?? [])
      .get(member)
      ?.push(statement.value);
  }
  const joined = [...members].map(([member, values]) => [member, values.join('; ')] as const);
  return { ...typed('Metadata', site.item(item.id, 'metadata')), ...item.otherFields, ...Object.fromEntries(joined) };
}

export function segmentsDocument(
  site: SwordUrls,
  id: string,
  { size, segmentSize, received, expecting }: SegmentedUpload,
): JsonObject {
  return { ...typed('Temporary', `${site.staging}/${id}`), received, expecting, assembledSize: size, segmentSize };
}
