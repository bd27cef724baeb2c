import { sql } from 'kysely';
import { z } from 'zod';
import type { Database, Tables } from '../../infra/postgres/database.ts';
import { type Caller, requireStaff } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { ACTIVITY_DAYS } from '../forget.ts';
import { readRegrouping, regroupingSchema } from '../routing/regrouping.ts';
import { BACKLOG_STATES, DELIVERY_STATES, UPDATE_STATES } from '../state/delivery.ts';
import { allTargets } from '../targets/load-targets.ts';
import { healthOf, targetHealthSchema } from '../targets/target.ts';

const summarySchema = z.object({
  deliveries: z.record(z.enum(DELIVERY_STATES), z.number()),
  updates: z.record(z.enum(UPDATE_STATES), z.number()),
  backlog: z.number().describe('Deliveries that are queued, sending or unknown.'),
  needs_attention: z.number(),
  oldest_waiting_seconds: z.number().describe('How long the oldest of the backlog has waited; 0 if there is none.'),
});
type DeliveryTotals = z.output<typeof summarySchema>;

export const statusSchema = summarySchema.extend({
  regrouping: regroupingSchema,
  targets: z.array(
    z.object({
      name: z.string(),
      platform: z.string(),
      ...targetHealthSchema.shape,
      look_first_since: z.date().nullable(),
      ...summarySchema.shape,
    }),
  ),
});
export type DeliveryStatus = z.output<typeof statusSchema>;

export const activityFilterSchema = z.object({
  target: z.string().optional(),
  days: z.coerce.number().int().min(1).max(ACTIVITY_DAYS).default(30),
  by: z.enum(['hour', 'day', 'month']).default('day'),
});
export const activitySchema = z.object({
  start: z.date().describe('Of the hour, day or month, in UTC.'),
  entered: z.record(z.enum(DELIVERY_STATES), z.number()).describe('How often a delivery entered each state.'),
});
export type Activity = z.output<typeof activitySchema>;

export function readStatus({ db }: Context, caller: Caller): Promise<DeliveryStatus> {
  requireStaff(caller);
  return deliveryStatus(db);
}

/** Its cost grows with the number of targets, not of deliveries. */
export async function deliveryStatus(db: Database): Promise<DeliveryStatus> {
  const targets = await allTargets(db);
  const waited = sql<number | null>`case when state = any(${BACKLOG_STATES}) then extract(epoch from now() - (
    select min(waiting_since) from deliveries where target = delivery_counts.target and waiting_since is not null
  ))::float8 end`.as('waited');
  const rows = await db.selectFrom('delivery_counts').selectAll().select(waited).where('deliveries', '>', 0).execute();
  return {
    ...summaryOf(rows),
    regrouping: await readRegrouping(db),
    targets: targets.map((target) => ({
      name: target.name,
      platform: target.platform,
      ...healthOf(target),
      look_first_since: target.look_first_since,
      ...summaryOf(rows.filter((row) => row.target === target.name)),
    })),
  };
}

/** Returns the counts for each period, oldest first, including periods with no activity. */
export async function readActivity(
  { db }: Context,
  caller: Caller,
  { target, days, by }: z.output<typeof activityFilterSchema>,
): Promise<Activity[]> {
  requireStaff(caller);
  const first = sql`date_trunc(${by}, now() - make_interval(days => ${days}) + ${by === 'hour' ? '1 hour' : '1 day'}::interval)`;
  const { rows } = await sql<{ start: Date; entered: Record<string, number> | null }>`
    select start, entered from generate_series(${first}, now(), ${`1 ${by}`}::interval) as start left join (
      select start, json_object_agg(state, total) as entered from (
        select date_trunc(${by}, hour) as start, state, sum(deliveries) as total from delivery_activity
        where hour >= ${first} and ${target ? sql`target = ${target}` : sql`true`} group by 1, 2
      ) as totals group by start
    ) as periods using (start) order by start`.execute(db);
  return rows.map(({ start, entered }) => ({
    start,
    entered: tally(DELIVERY_STATES, (state) => entered?.[state] ?? 0),
  }));
}

type Count = Tables['delivery_counts'] & { readonly waited: number | null };

function summaryOf(counts: readonly Count[]): DeliveryTotals {
  const total = (column: 'state' | 'update_state', value: string): number =>
    counts.reduce((sum, count) => sum + (count[column] === value ? count.deliveries : 0), 0);
  const deliveries = tally(DELIVERY_STATES, (state) => total('state', state));
  return {
    deliveries,
    updates: tally(UPDATE_STATES, (state) => total('update_state', state)),
    backlog: BACKLOG_STATES.reduce((sum, state) => sum + deliveries[state], 0),
    needs_attention: deliveries.needs_attention,
    oldest_waiting_seconds: Math.ceil(counts.reduce((most, { waited }) => Math.max(most, waited ?? 0), 0)),
  };
}

function tally<Key extends string>(keys: readonly Key[], count: (key: Key) => number): Record<Key, number> {
  return Object.fromEntries(keys.map((key) => [key, count(key)])) as Record<Key, number>;
}
