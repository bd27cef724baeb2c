import { z } from 'zod';
import { nameSetting, resourceName } from '../repository/collections/collection.ts';
import { inGroup, setting } from '../repository/resource-settings.ts';
import { SOURCE_KIND_NAMES, type SourceKindName } from './kinds/source-kinds.ts';

const line = z
  .string()
  .trim()
  .max(500)
  .regex(/^\P{Cc}*$/u, 'must be one line of text');

const address = z
  .url({ protocol: /^https?$/, error: 'must be an http or https address', abort: true })
  .max(2000)
  .refine((url) => !new URL(url).username && !new URL(url).password, 'must not hold a user name or password');
const interval = z
  .int()
  .min(1)
  .max(366 * 86_400);
export const OAI_PMH_GROUP = 'For OAI-PMH';

const writable = z.strictObject({
  name: nameSetting,
  kind: setting(z.enum(SOURCE_KIND_NAMES), 'Kind', {
    help: 'The default is OAI-PMH. It cannot be changed later.',
    choices: {
      'oai-pmh': 'A repository, by OAI-PMH',
      'em-loader': 'Another Offprint or EM-Loader server',
      bibliography: 'A bibliography file',
      feed: 'An Atom or RSS feed',
    } satisfies Record<SourceKindName, string>,
  }),
  url: setting(address, 'Address', {
    isWide: true,
    help: 'The OAI-PMH base URL, the EM-Loader server, the file or the feed.',
  }),
  collection: setting(resourceName, 'Collection for new items', { refersTo: 'collection' }),
  userid: setting(line.min(1), 'Owner of the items', {
    help: 'A userid. The default is source:<name>. It cannot be changed later.',
  }),
  interval_seconds: setting(interval, 'Harvest interval (seconds)', { initial: 3600 }),
  target: setting(resourceName.nullable(), 'Same repository as the target', {
    refersTo: 'target',
    help: 'Works from this source are never sent to this target.',
  }),
  fetch_files: setting(z.boolean(), 'Copy the files that records link to', { initial: true }),
  ...inGroup(OAI_PMH_GROUP, {
    metadata_prefix: setting(line.min(1), 'Metadata prefix', {
      initial: 'oai_dc',
      help: 'What an OAI-PMH source calls its Dublin Core, METS, MODS or MARCXML.',
    }),
    sets: setting(z.array(line.min(1)).max(100), 'Sets', { help: 'The OAI-PMH sets to harvest, or empty for all.' }),
  }),
  ...inGroup('If it needs an account', {
    username: setting(line, 'User name'),
    password: setting(z.string().max(1000), 'Password', {
      kind: 'secret',
      help: 'The password at the source. It is stored encrypted.',
    }),
    remote_userid: setting(line, 'Whose list', {
      help: "The EM-Loader list to fetch, or empty for the account's own.",
    }),
  }),
  paused: setting(z.boolean(), 'Do not harvest'),
});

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

export const sourceSchema = writable.omit({ password: true }).extend({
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
