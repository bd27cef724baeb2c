import { z } from 'zod';
import type { Crosswalk } from '../../formats/crosswalk/crosswalk.ts';
import { oaiDc } from '../../formats/dublin-core/dublin-core.ts';
import { checksumsOf } from '../../formats/headers/checksums.ts';
import { type Disposition, dispositionOf } from '../../formats/headers/disposition.ts';
import { marcxml } from '../../formats/marcxml/marcxml.ts';
import { mods } from '../../formats/mods/mods.ts';
import { PACKAGING_URIS } from '../../formats/packages/packagings.ts';
import { percentDecoded } from '../../record/identifiers.ts';
import { baseName, extensionFor } from '../../record/item-file.ts';
import type { JsonValue } from '../../record/record.ts';
import type { SegmentPlan } from '../deposits/segments.ts';
import { ProtocolError } from './errors.ts';
import { V3 } from './vocabulary.ts';

export const DEFAULT_METADATA = `${V3}/types/Metadata`;
const XML_METADATA = [mods, marcxml, oaiDc];
export const METADATA_TYPES = [DEFAULT_METADATA, ...XML_METADATA.map(({ namespace }) => namespace)];

/** Returns undefined for SWORD's own format, which is JSON. */
export function xmlMetadataFormat(format = DEFAULT_METADATA): Crosswalk | undefined {
  if (METADATA_TYPES.includes(format)) return XML_METADATA.find(({ namespace }) => namespace === format);
  throw new ProtocolError(
    'unknown_metadata_format',
    `The Metadata-Format must be one of ${METADATA_TYPES.join(', ')}.`,
    415,
  );
}

const referenceSchema = z
  .object({
    '@id': z.url({ protocol: /^https?$/ }).max(8000),
    contentType: z.string().max(500).optional(),
    contentLength: z.number().int().min(0).nullish(),
    contentDisposition: z.string().max(2000).optional(),
    packaging: z.string().max(500).default(PACKAGING_URIS[3].binary),
    digest: z.string().max(1000).optional(),
    dereference: z.boolean().default(true),
  })
  .transform((file) => ({
    url: file['@id'],
    name: nameOf(file['@id'], file.contentDisposition, file.contentType),
    mediaType: file.contentType,
    packaging: file.packaging,
    size: file.contentLength ?? undefined,
    checksums: checksumsOf(undefined, file.digest),
    dereference: file.dereference,
  }));

export type Reference = z.output<typeof referenceSchema>;

function nameOf(url: string, disposition = '', mediaType?: string): string {
  // `dispositionOf` expects a raw header, which Node gives as Latin-1. This one came as JSON text.
  const { filename } = dispositionOf(Buffer.from(disposition).toString('latin1'));
  return baseName(filename ?? percentDecoded(new URL(url).pathname)) || `deposit${extensionFor(mediaType)}`;
}

export function readReferences(document: JsonValue | undefined, most: number): Reference[] {
  return z.object({ byReferenceFiles: z.array(referenceSchema).min(1).max(most) }).parse(document).byReferenceFiles;
}

const count = z.coerce.number().int().min(1);

export function readSegmentPlan({ parameters }: Disposition): SegmentPlan {
  const plan = z
    .object({ size: count, digest: z.string().optional(), segment_count: count, segment_size: count })
    .parse(Object.fromEntries(parameters));
  return {
    size: plan.size,
    checksums: checksumsOf(undefined, plan.digest),
    segmentCount: plan.segment_count,
    segmentSize: plan.segment_size,
  };
}

export function readSegmentNumber({ parameters }: Disposition): number {
  return z.object({ segment_number: count }).parse(Object.fromEntries(parameters)).segment_number;
}

/** Clients send a tag with its quotes, from the header, or without them, from the status document. */
export function requireMatch(ifMatch: string, etag: string | undefined): void {
  const tags = ifMatch.split(',').map((tag) => tag.trim().replace(/^(?:W\/)?"(.*)"$/, '$1'));
  if (etag === undefined || !tags.includes(etag))
    throw new ProtocolError(
      'etag_mismatch',
      'It has changed since the ETag in If-Match was given. Read it again.',
      412,
    );
}
