import { z } from 'zod';
import { resourceName } from '../repository/collections/collection.ts';
import { SOURCE_KIND_NAMES } from './kinds/source-kinds.ts';

const line = z
  .string()
  .trim()
  .max(500)
  .regex(/^\P{Cc}*$/u, 'must be one line of text');

const settings = z.strictObject({
  name: resourceName,
  kind: z.enum(SOURCE_KIND_NAMES),
  url: z
    .url({ protocol: /^https?$/, error: 'must be an http or https address', abort: true })
    .max(2000)
    .refine((url) => !new URL(url).username && !new URL(url).password, 'must not hold a user name or password')
    .describe('The OAI-PMH base URL, the EM-Loader server, the file or the feed.'),
  username: line,
  collection: resourceName.describe('Where new items go. The default collection, if left out.'),
  userid: line.min(1).describe('Who owns the items, for good. `source:<name>`, if left out.'),
  target: resourceName
    .nullable()
    .describe('The target that is the same repository. Harvested works are never sent there.'),
  metadata_prefix: line.min(1).describe('OAI-PMH: what the source calls its Dublin Core, METS, MODS or MARCXML.'),
  sets: z.array(line.min(1)).max(100).describe('OAI-PMH: the sets to harvest; empty for everything.'),
  remote_userid: line.describe("EM-Loader: whose list to fetch; empty for the account's own."),
  interval_seconds: z
    .int()
    .min(1)
    .max(366 * 86_400),
  fetch_files: z.boolean().describe('Copy the files that records link to.'),
  paused: z.boolean(),
});
const writable = settings.extend({ password: z.string().max(1000).describe('Stored encrypted, and never shown.') });

export const newSourceSchema = writable.partial().required({ name: true, url: true });
export const sourceChangeSchema = writable.omit({ name: true, kind: true, userid: true }).partial();
export const harvestRequestSchema = z.strictObject({
  full: z.boolean().optional().describe('Read every record again, not only what changed.'),
});

export const OUTCOMES = ['created', 'updated', 'unchanged', 'withdrawn', 'recognised', 'unreadable', 'failed'] as const;
export type HarvestResult = (typeof OUTCOMES)[number];

const progressSchema = z.object({
  started_at: z.string(),
  finished_at: z.string().nullable(),
  seen: z.number().describe('Records read so far.'),
  expected: z.number().nullable().describe('How many there are to read, if the source says.'),
  outcomes: z.record(z.enum(OUTCOMES), z.number()),
});

export const sourceSchema = settings.extend({
  state: z.enum(['idle', 'harvesting', 'failing', 'paused']),
  message: z.string().describe('Why the last attempt failed.'),
  next_harvest_at: z.string().nullable(),
  last_harvest: progressSchema.nullable().describe('The harvest under way, or else the latest.'),
  files_waiting: z.number().describe('Items whose files are still to be fetched.'),
  problems: z.number().describe('Records that need a look; see `/problems`.'),
});

export const sourceProblemSchema = z.object({
  remote_id: z.string(),
  submissionid: z.number().nullable(),
  missing: z.boolean().describe('The source no longer lists it, but it has not been withdrawn.'),
  message: z.string(),
});

export type Source = z.output<typeof sourceSchema>;
export type NewSource = z.output<typeof newSourceSchema>;
export type SourceChange = z.output<typeof sourceChangeSchema>;
export type Progress = z.output<typeof progressSchema>;
export type SourceProblem = z.output<typeof sourceProblemSchema>;
