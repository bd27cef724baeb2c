import type { Selectable } from 'kysely';
import { z } from 'zod';
import type { Tables } from '../../infra/postgres/database.ts';
import { urlWithScheme } from '../../infra/read-settings.ts';
import { capabilitiesOf, PLATFORM_NAMES } from '../../platforms/platforms.ts';
import { resourceName } from '../../repository/collections/collection.ts';
import { oneOrMore, routeSchema } from '../routing/route.ts';

/** A row of `targets`. `followed`: some collection follows it. */
export type Target = Readonly<Selectable<Tables['targets']> & { followed: boolean }>;

const seconds = (least: number): z.ZodNumber => z.number().min(least).max(31_536_000);
const fields = z.record(z.string(), z.unknown());

const adjustable = {
  url: urlWithScheme('http', 'https')
    .refine((url) => !/^\w+:\/\/[^/?#]*@/.test(url), 'must not hold a user name or password')
    .describe("The service document; for `em-loader`, the server's base address."),
  username: z.string().max(2000).describe('Shown only if there is a password: on its own, it is a token.'),
  collection: z
    .string()
    .max(2000)
    .nullable()
    .describe('Its address, title or last path segment, if there are several.'),
  route: routeSchema.nullable().describe('Null for everything, unless a collection follows the target.'),
  category_map: z
    .record(z.string(), oneOrMore(z.string().trim().min(1).max(500)))
    .describe("From our keywords and categories to the target's categories."),
  defaults: fields.describe('Values for the fields that a record leaves empty.'),
  options: fields.describe("The platform's own, and `on_behalf_of` and `updates`."),
  poll_seconds: seconds(0.05).describe('The first interval between polls.'),
  timeout_seconds: seconds(0.05).max(86_400).describe('How long the target may be silent during a request.'),
  settle_seconds: seconds(0).describe('How long a request may go on at the target after we lose sight of it.'),
  concurrency: z.number().int().min(1).max(1000).describe('Requests at once, across all workers.'),
  rate_per_minute: z.number().min(0.001).nullable().describe('Deposits, updates and polls, across all workers.'),
  max_attempts: z.number().int().min(1).max(100),
  withdraw: z.boolean().describe('Withdraw items there when they are withdrawn here. Otherwise a person is asked.'),
  paused: z.boolean(),
  look_first_since: z
    .union([z.iso.datetime({ offset: true }), z.iso.date()])
    .nullable()
    .describe('While set, each item is looked for among what the target received since then, before it is sent.'),
};

export const targetChangeSchema = z.strictObject({ ...adjustable, password: z.string().max(10_000) }).partial();
export const newTargetSchema = targetChangeSchema.extend({
  name: resourceName,
  platform: z.enum(PLATFORM_NAMES),
  url: adjustable.url,
});
export type TargetChange = z.output<typeof targetChangeSchema>;
export type NewTarget = z.output<typeof newTargetSchema>;

export const targetHealthSchema = z.object({
  health: z.enum(['ok', 'failing', 'paused']),
  message: z.string().describe("The target's last fault, while it is failing."),
  failing_since: z.date().nullable(),
  retry_at: z.date().nullable(),
  backfilling: z.boolean(),
});

export const targetSchema = z.object({
  name: z.string(),
  platform: z.string(),
  ...adjustable,
  has_credentials: z.boolean(),
  created_at: z.date(),
  ...targetHealthSchema.shape,
  capabilities: z.object({
    on_behalf_of: z.boolean(),
    looks_up: z.boolean(),
    polls: z.boolean(),
    updates: z.boolean(),
    withdraws: z.boolean(),
  }),
});
export type TargetDescription = z.output<typeof targetSchema>;

export function healthOf(target: Target): z.output<typeof targetHealthSchema> {
  const { paused, failures, message, failing_since, retry_at, backfill_after } = target;
  const health = paused ? 'paused' : failures > 0 ? 'failing' : 'ok';
  return { health, message, failing_since, retry_at, backfilling: backfill_after !== null };
}

export function describeTarget(target: Target): TargetDescription {
  const { onBehalfOf, looksUp, polls, updates, withdraws } = capabilitiesOf(target.platform);
  // Parsing keeps only what the schema names, so no column can leak by being added.
  return targetSchema.parse({
    ...target,
    ...healthOf(target),
    has_credentials: target.sealed_credentials !== null,
    look_first_since: target.look_first_since?.toISOString() ?? null,
    capabilities: { on_behalf_of: onBehalfOf, looks_up: looksUp, polls, updates, withdraws },
  });
}
