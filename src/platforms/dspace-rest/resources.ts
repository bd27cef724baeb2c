import { z } from 'zod';
import type { DspaceMetadata } from '../../formats/dspace/submission-form.ts';
import { markersAmong } from '../markers.ts';
import type { RemoteItem } from '../platform.ts';
import { type Page, pageOf } from './requests.ts';

const valueSchema = z.object({
  value: z
    .string()
    .nullable()
    .transform((text) => text ?? ''),
  language: z.string().nullish(),
  authority: z.string().nullish(),
  confidence: z.number().optional(),
});
export type MetadataValue = z.output<typeof valueSchema>;
const metadataSchema = z.record(z.string(), z.array(valueSchema));

export const itemSchema = z.object({
  type: z.literal('item'),
  uuid: z.string().min(1),
  handle: z.string().nullable(),
  metadata: metadataSchema,
  inArchive: z.boolean(),
  withdrawn: z.boolean(),
  lastModified: z.coerce.date(),
});
export type DspaceItem = z.output<typeof itemSchema>;

export const bitstreamSchema = z.object({
  uuid: z.string(),
  metadata: metadataSchema,
  checkSum: z.object({ value: z.string() }),
  /** Only a submission's files have these. */
  accessConditions: z.array(z.object({ startDate: z.string().nullish() })).default([]),
});
export type Bitstream = z.output<typeof bitstreamSchema>;

export const bundleSchema = z.object({ uuid: z.string(), name: z.string() });

/** A workspace item (a draft) or a workflow item (in review). */
export const submissionSchema = z.object({
  id: z.number(),
  sections: z.record(z.string(), z.unknown()),
  errors: z.array(z.object({ message: z.string().nullable(), paths: z.array(z.string()) })).default([]),
});
export type Submission = z.output<typeof submissionSchema>;

export const submissionWithItemSchema = submissionSchema
  .extend({ _embedded: z.object({ item: itemSchema }) })
  .transform(({ _embedded, ...submission }) => ({ ...submission, item: _embedded.item }));

/** A page of search results. */
export function resultsOf<Hit>(hit: z.ZodType<Hit>): z.ZodType<Page<Hit>> {
  const result = z.object({ _embedded: z.object({ indexableObject: hit }) });
  const searchResult = pageOf(
    'objects',
    result.transform(({ _embedded }) => _embedded.indexableObject),
  );
  return z.object({ _embedded: z.object({ searchResult }) }).transform(({ _embedded }) => _embedded.searchResult);
}

export function metadataOf({ metadata }: Pick<DspaceItem, 'metadata'>): DspaceMetadata {
  return Object.fromEntries(Object.entries(metadata).map(([field, list]) => [field, list.map(({ value }) => value)]));
}

/** Relations are left out, since they name other works. */
export function markersOf(item: DspaceItem): string[] {
  const own = Object.entries(metadataOf(item)).filter(([field]) => !/^(dc\.)?relation\b/.test(field));
  return markersAmong(own.flatMap(([, values]) => values));
}

/** An item keeps its UUID from draft to archive. The number of its submission changes at each move. */
export function remoteOf({ uuid }: DspaceItem): RemoteItem {
  return { id: uuid, links: {} };
}

export function filesOf({ sections }: Submission): Bitstream[] {
  const upload = z.object({ files: z.array(bitstreamSchema) });
  return Object.values(sections).flatMap((section) => upload.safeParse(section).data?.files ?? []);
}
