import { z } from 'zod';
import { readSettings, wholeNumber } from '../infra/read-settings.ts';
import type { Context } from '../repository/context.ts';

export interface PublishingSettings {
  readonly adminEmail: string;
  /** The middle of `oai:<namespace>:<accession id>`. */
  readonly oaiNamespace: string;
  readonly oaiPageSize: number;
  readonly feedEntries: number;
  readonly sruMaxRecords: number;
  readonly sruMaxClauses: number;
}

const schema = z.object({
  OFFPRINT_ADMIN_EMAIL: z.email({ error: 'must be an e-mail address' }).optional(),
  OFFPRINT_OAI_NAMESPACE: z
    .string()
    .regex(/^[\w.-]+$/, 'must be a domain name')
    .optional(),
  OFFPRINT_OAI_PAGE_SIZE: wholeNumber(200, 1, 10_000),
  OFFPRINT_FEED_ENTRIES: wholeNumber(50, 1, 1000),
  OFFPRINT_SRU_MAX_RECORDS: wholeNumber(100, 1, 1000),
  OFFPRINT_SRU_MAX_CLAUSES: wholeNumber(32, 1, 500),
});

export function publishingSettings({ environment, urls }: Pick<Context, 'environment' | 'urls'>): PublishingSettings {
  const env = readSettings(schema, environment);
  const host = new URL(urls.base).hostname.replace(/[^\w.-]/g, '');
  return {
    // OAI-PMH demands an address in a named domain.
    adminEmail: env.OFFPRINT_ADMIN_EMAIL ?? `admin@${/\.[a-z]+$/.test(host) ? host : 'offprint.invalid'}`,
    oaiNamespace: env.OFFPRINT_OAI_NAMESPACE ?? host,
    oaiPageSize: env.OFFPRINT_OAI_PAGE_SIZE,
    feedEntries: env.OFFPRINT_FEED_ENTRIES,
    sruMaxRecords: env.OFFPRINT_SRU_MAX_RECORDS,
    sruMaxClauses: env.OFFPRINT_SRU_MAX_CLAUSES,
  };
}
