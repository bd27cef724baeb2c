import type { Selectable } from 'kysely';
import { z } from 'zod';
import type { Tables } from '../../infra/postgres/database.ts';
import { urlWithScheme } from '../../infra/read-settings.ts';
import { capabilitiesOf, PLATFORM_NAMES } from '../../platforms/platforms.ts';
import { nameSetting } from '../../repository/collections/collection.ts';
import { inGroup, setting } from '../../repository/resource-settings.ts';
import { fieldMapSchema } from '../content/field-map.ts';
import { holdingsStatusOf, holdingsStatusSchema } from '../holdings/reading.ts';
import { oneOrMore, routeSchema } from '../routing/route.ts';
import { failureOf, FAILURES } from './health.ts';

/** A row of `targets`. `followed` is true if some collection follows the target. */
export type Target = Readonly<Selectable<Tables['targets']> & { followed: boolean }>;

const seconds = (least: number): z.ZodNumber => z.number().min(least).max(31_536_000);
const fields = z.record(z.string(), z.unknown());

const url = urlWithScheme('http', 'https').refine(
  (address) => !/^\w+:\/\/[^/?#]*@/.test(address),
  'must not hold a user name or password',
);
/** An address as people paste it. Without a scheme it is https, because the password goes there. */
const pastedUrl = z
  .string()
  .trim()
  .overwrite((address) => {
    if (/^\w+:\/\//.test(address) || !/^(localhost|[^/]*[.:])/.test(address)) return address;
    return `${/^(localhost|127(\.\d+){3}|\[::1\])([:/]|$)/.test(address) ? 'http' : 'https'}://${address}`;
  })
  .superRefine((address, context) => {
    for (const { message } of url.safeParse(address).error?.issues ?? []) context.addIssue(message);
  });
const categoryMap = z.record(z.string(), oneOrMore(z.string().trim().min(1).max(500)));
const date = z.union([z.iso.datetime({ offset: true }), z.iso.date()]);

const settings = z.strictObject({
  url: setting(url, 'Address of the service document', {
    isWide: true,
    help: 'The service document or, for Offprint or EM-Loader, the address of the server.',
  }),
  username: setting(z.string().max(2000), 'User name', {
    help: 'A user name with no password is an API token, and is never shown again.',
  }),
  password: setting(z.string().max(10_000), 'Password', {
    kind: 'secret',
    help: 'The password at the target. It is stored encrypted.',
  }),
  collection: setting(z.string().max(2000).nullable(), 'Its collection', {
    isWide: true,
    help: "The collection's address, title or last path segment, if the target has several.",
  }),
  route: setting(routeSchema.nullable(), 'Rules, as JSON', {
    group: 'What it is sent',
    help: 'A rule such as {"type": "article"}, or a list of rules of which one must match. Without a route, every item is sent, unless a collection follows the target.',
  }),
  ...inGroup('How it is sent', {
    options: setting(fields, 'Options', { help: "The platform's own options, and on_behalf_of and updates." }),
    withdraw: setting(z.boolean(), 'Withdraw items there when they are withdrawn here, instead of asking a person'),
    defaults: setting(fields, 'Values for empty fields', { help: 'Default values, such as {"license": "CC-BY-4.0"}.' }),
    category_map: setting(categoryMap, 'Category map', {
      help: 'Its categories for our keywords and categories, such as {"oceans": "physics.ao-ph"}.',
    }),
  }),
  ...inGroup('Working with its curators', {
    holdings: setting(z.union([z.enum(['auto', 'off']), url]), 'How to learn what it already has', {
      help: 'auto, off, or the address of its OAI-PMH service. A paper that is already there is not deposited again.',
    }),
    edits_back: setting(z.enum(['apply', 'off']), "Its curators' edits", {
      help: 'apply brings them back to the items here, where its platform can read records.',
      choices: { apply: 'Bring them back', off: 'Leave them there' },
    }),
    after_publication: setting(z.enum(['direct', 'review']), 'Changes to a published copy', {
      help: "With review, an owner's later edit, file or withdrawal waits for a moderator here.",
      choices: { direct: 'Send them directly', review: 'Review them here first' },
    }),
    embargo: setting(z.enum(['hold', 'send_closed']), 'Files under embargo', {
      help: 'hold keeps them here until their date. send_closed sends them at once, closed until that date.',
      choices: { hold: 'Hold them here', send_closed: 'Send them closed' },
    }),
    field_map: setting(fieldMapSchema, 'Field map, as JSON', {
      help: 'Values for its local fields, such as [{"to": "divisions", "from": "collection", "values": {"physics": "sch_phy"}}].',
    }),
  }),
  ...inGroup('Pace', {
    concurrency: setting(z.number().int().min(1).max(1000), 'Requests at once, across all workers'),
    rate_per_minute: setting(z.number().min(0.001).nullable(), 'Requests a minute', {
      help: 'An optional limit on deposits, updates and polls, across all workers.',
    }),
    poll_seconds: setting(seconds(0.05), 'First interval between polls (seconds)'),
    timeout_seconds: setting(seconds(0.05).max(86_400), 'Timeout (seconds)', {
      help: 'How long the target may send nothing during a request.',
    }),
    settle_seconds: setting(seconds(0), 'Wait after a lost reply (seconds)', {
      help: 'How long the target may go on working on a request whose reply was lost.',
    }),
    max_attempts: setting(z.number().int().min(1).max(100), 'Attempts before asking a person'),
    look_first_since: setting(date.nullable(), 'Check for duplicates since', {
      help: 'A date. Offprint looks for each item among what the target has received since then, before sending it.',
    }),
  }),
  paused: setting(z.boolean(), 'Make no requests'),
});

export const targetChangeSchema = settings.partial();
export const newTargetSchema = targetChangeSchema.extend({
  name: nameSetting,
  platform: setting(z.enum(PLATFORM_NAMES).optional(), 'Its software', {
    isWide: true,
    help: 'Without it, Offprint finds it out. If it is not listed, choose its version of SWORD. It cannot be changed later.',
  }),
  url: setting(pastedUrl, 'Address', {
    isWide: true,
    help: 'Its home page, if Offprint is to find out its software. Otherwise its service document or API.',
  }),
});
export type TargetChange = z.output<typeof targetChangeSchema>;
export type NewTarget = z.output<typeof newTargetSchema>;

export const targetHealthSchema = z.object({
  health: z.enum(['ok', 'failing', 'paused']),
  failure: z
    .enum(FAILURES)
    .nullable()
    .describe('An outage is retried. Refused credentials stop the target. During a run of refusals, deposits go on.'),
  message: z.string().describe('What is wrong, while it is failing.'),
  failing_since: z.date().nullable(),
  retry_at: z.date().nullable(),
  backfilling: z.boolean(),
  holdings_status: holdingsStatusSchema,
});

export const targetSchema = z.object({
  name: z.string(),
  platform: z.string(),
  ...settings.omit({ password: true }).shape,
  has_credentials: z.boolean(),
  created_at: z.date(),
  ...targetHealthSchema.shape,
  capabilities: z.object({
    on_behalf_of: z.boolean(),
    looks_up: z.boolean(),
    polls: z.boolean(),
    updates: z.boolean(),
    withdraws: z.boolean(),
    reads_records: z.boolean().describe("Its curators' edits can come back."),
    sends_closed_files: z.boolean().describe('It can take `embargo: send_closed`.'),
  }),
});
export type TargetDescription = z.output<typeof targetSchema>;

export function healthOf(target: Target): z.output<typeof targetHealthSchema> {
  const { paused, backfill_after } = target;
  const { failure = null, message = '', since: failing_since = null } = failureOf(target) ?? {};
  const health = paused ? 'paused' : failure ? 'failing' : 'ok';
  const retry_at = failure === 'credentials' ? null : target.retry_at;
  return {
    health,
    failure,
    message,
    failing_since,
    retry_at,
    backfilling: backfill_after !== null,
    holdings_status: holdingsStatusOf(target),
  };
}

export function describeTarget(target: Target): TargetDescription {
  const { onBehalfOf, looksUp, polls, updates, withdraws, readsRecords, sendsClosedFiles } = capabilitiesOf(
    target.platform,
  );
  // Parsing keeps only what the schema names, so no column can leak by being added.
  return targetSchema.parse({
    ...target,
    ...healthOf(target),
    has_credentials: target.sealed_credentials !== null,
    look_first_since: target.look_first_since?.toISOString() ?? null,
    capabilities: {
      on_behalf_of: onBehalfOf,
      looks_up: looksUp,
      polls,
      updates,
      withdraws,
      reads_records: readsRecords,
      sends_closed_files: sendsClosedFiles,
    },
  });
}
