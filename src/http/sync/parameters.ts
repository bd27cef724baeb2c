import { z } from 'zod';
import { listOptionsSchema } from '../../formats/read-list.ts';
import { LIST_WRITERS } from '../../formats/write-list.ts';

const flag = z.union(
  [z.boolean(), z.literal([0, 1]).transform(Boolean), z.stringbool(), z.literal('').transform(() => true)],
  {
    error: 'must be true or false',
  },
);

export const depositParametersSchema = z.object({
  userid: z
    .union([z.string(), z.number().transform(String)], { error: 'must be text, given once' })
    .nullish()
    .describe("Whose list it is; by default, the account's own."),
  collection: z.string().nullish().describe('Where new items go.'),
  dry_run: flag.optional().describe('Report what would happen, and change nothing.'),
  ...listOptionsSchema.shape,
});

export const fetchParametersSchema = z.object({
  userid: z.string().optional().describe("Whose list; by default, the account's own."),
  since: z.string().optional().describe('The Offprint-Cursor of an earlier fetch: only what changed after it.'),
  limit: z.coerce.number().int().min(1).optional().describe('Page the list; the Link header leads on.'),
  format: z.enum(['json', ...(Object.keys(LIST_WRITERS) as (keyof typeof LIST_WRITERS)[])]).default('json'),
  after: z.coerce.number().int().min(0).optional().describe('Set by the Link header.'),
  cursor: z
    .string()
    .regex(/^[\w-]+$/)
    .optional()
    .describe('Set by the Link header.'),
});
