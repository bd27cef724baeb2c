import iconv from 'iconv-lite';
import { z } from 'zod';

export const LIST_FORMATS = ['json', 'bibtex', 'ris', 'csl', 'nbib', 'wos', 'csv'] as const;
export type ListFormat = (typeof LIST_FORMATS)[number];

/** What a user may say about a file whose content leaves a doubt. */
export const listOptionsSchema = z.object({
  format: z.enum(LIST_FORMATS).optional().describe('The format of the list. Recognised from its content by default.'),
  encoding: z
    .string()
    .refine((name) => iconv.encodingExists(name) && !/base64|hex/i.test(name), 'Unknown encoding')
    .optional()
    .describe('The character encoding of a file that is neither Unicode nor Windows-1252, such as windows-1251.'),
  date_order: z.enum(['dmy', 'mdy']).optional().describe('Whether 01/02/2024 has its day or its month first.'),
});

export interface ListLimits {
  readonly maxEntries: number;
  readonly maxEntryBytes: number;
  readonly maxDepth: number;
}

export type ListOptions = z.infer<typeof listOptionsSchema> & { readonly limits: ListLimits };

/** For reading text that we have just written. */
export const NO_LIMITS: ListOptions = { limits: { maxEntries: Infinity, maxEntryBytes: Infinity, maxDepth: Infinity } };
