import { z } from 'zod';
import { RESOURCE_TYPES } from '../../formats/invenio/vocabularies.ts';
import { CUSTOM_FIELDS } from '../../formats/invenio/write-invenio.ts';
import type { Genre } from '../../record/genre.ts';
import type { Endpoint } from '../platform.ts';

export const options = z.object({
  /** Publishing cannot be undone, so without this a community's curators decide. */
  publish: z.boolean().default(false),
  doi: z.enum(['publisher', 'mint']).default('publisher'),
  publisher: z.string().trim().min(1).optional(),
  custom_fields: z.array(z.enum(CUSTOM_FIELDS)).default([...CUSTOM_FIELDS]),
  ror_ids: z.boolean().default(false),
  resource_types: z.partialRecord(z.enum(Object.keys(RESOURCE_TYPES) as Genre[]), z.string().min(1)).default({}),
  needs_file: z.boolean().optional(),
});

export type InvenioOptions = z.infer<typeof options>;
export type Site = Endpoint<InvenioOptions>;

export function isZenodo(url: string): boolean {
  return /(^|\.)zenodo\.org$/.test(new URL(url).hostname);
}

/** A DOI cannot be minted without a publisher, so the repository stands in for one, as it does in its own form. */
export function defaultPublisher({ options: { publisher }, collection: { url } }: Site): string {
  return publisher ?? (isZenodo(url) ? 'Zenodo' : new URL(url).hostname);
}
