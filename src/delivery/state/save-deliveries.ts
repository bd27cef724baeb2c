import { isDeepStrictEqual } from 'node:util';
import { sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import { storableJson } from '../../infra/postgres/storable.ts';
import { appendingChanges } from '../../repository/changes/change-log.ts';
import type { ExchangeSummary } from '../../sword-client/wire.ts';
import { BACKLOG_STATES, type Delivery, UNSENT } from './delivery.ts';

/** An entry for the delivery's timeline (`delivery_events`). */
export interface TimelineEntry {
  readonly action: string;
  readonly actor?: string;
  /** Replaces the delivery's own message in the timeline. */
  readonly message?: string;
  readonly exchanges?: readonly ExchangeSummary[];
  /** A routine entry is stored only if the delivery visibly changed. */
  readonly routine?: boolean;
}

export interface Transition {
  /** Undefined for a new delivery. */
  readonly before: Delivery | undefined;
  readonly after: Delivery;
  readonly attempt?: TimelineEntry;
}

const CHANGEABLE = [
  ...Object.keys(UNSENT),
  'item_id',
  'marker',
  'duplicate_of',
  'waiting_since',
  'changed_at',
] as (keyof Delivery)[];
const COLUMNS = CHANGEABLE.map((name) => sql.id(name));
const ASSIGNMENTS = sql.join(COLUMNS.map((column) => sql`${column} = excluded.${column}`));
const SHOWN = ['state', 'update_state', 'remote_id', 'remote_url', 'message'] as const;
const LONGEST_MESSAGE = 2000;

/**
 * The only way that a delivery changes: its row, timeline, counts and the change log, in one statement.
 * Needs the target's lock. A new delivery is not logged here, since linking its items has done that.
 */
export async function saveDeliveries(trx: Transaction, transitions: readonly Transition[], now: Date): Promise<void> {
  const changed = transitions.filter((one) => one.attempt || differs(one));
  if (changed.length === 0) return;
  const rows = changed.map((transition): Delivery => {
    const { after } = transition;
    return {
      ...after,
      message: after.message.slice(0, LONGEST_MESSAGE),
      waiting_since: BACKLOG_STATES.includes(after.state) ? (after.waiting_since ?? now) : null,
      changed_at: showsChange(transition) ? now : after.changed_at,
    };
  });
  const shown = changed.filter((transition) => transition.before && showsChange(transition)).map(({ after }) => after);
  const superseded = shown.filter(({ duplicate_of }) => duplicate_of !== null);
  await sql`
    with saved as (
      insert into deliveries select * from json_populate_recordset(null::deliveries, ${storableJson(rows)})
      on conflict (id) do update set ${ASSIGNMENTS}
    ), events as (
      insert into delivery_events (delivery_id, action, actor, state, reason, update_state, message, matched, news, exchanges)
      select delivery_id, action, actor, state, reason, update_state, message, matched, news, exchanges
      from json_populate_recordset(null::delivery_events, ${storableJson(changed.flatMap(eventOf))})
    ), moves as (
      select * from json_to_recordset(${JSON.stringify(movesOf(changed))})
      as moves (target text, state text, update_state text, change integer, entered integer)
    ), counts as (
      insert into delivery_counts select target, state, update_state, change from moves where change <> 0
      on conflict (target, state, update_state) do update set deliveries = delivery_counts.deliveries + excluded.deliveries
    ), activity as (
      insert into delivery_activity
      select date_trunc('hour', now()), target, state, sum(entered) from moves where entered > 0 group by target, state
      on conflict (hour, target, state) do update set deliveries = delivery_activity.deliveries + excluded.deliveries
    )
    ${appendingChanges(sql`
      select item_id as id, (select userid from items where id = item_id) as userid, 'delivery' as kind
      from (
        select item_id from delivery_items where delivery_id = any(${shown.map(({ id }) => id)})
        union select unnest(${superseded.map(({ item_id }) => item_id)}::bigint[])
      ) as shown`)}`.execute(trx);
}

/** Deletes deliveries that were never sent. Link their items to another delivery first. */
export async function dropDeliveries(trx: Transaction, ids: readonly number[]): Promise<void> {
  if (ids.length === 0) return;
  await sql`
    with dropped as (delete from deliveries where id = any(${ids}) returning target, state, update_state)
    update delivery_counts as counts set deliveries = deliveries - gone
    from (select target, state, update_state, count(*) as gone from dropped group by 1, 2, 3) as totals
    where (counts.target, counts.state, counts.update_state) = (totals.target, totals.state, totals.update_state)`.execute(
    trx,
  );
}

/** Whether the transition changes what clients see in `repo_deliveries`. */
export function showsChange({ before, after }: Transition): boolean {
  if (!before || !isDeepStrictEqual(before.item_notes, after.item_notes)) return true;
  return SHOWN.some((field) => before[field] !== after[field].slice(0, LONGEST_MESSAGE));
}

function differs({ before, after }: Transition): boolean {
  return !before || CHANGEABLE.some((field) => !isDeepStrictEqual(before[field], after[field]));
}

function eventOf(transition: Transition): object[] {
  const { before, after, attempt } = transition;
  const isNews = after.state !== 'sending' && showsChange(transition);
  const matched = after.matched === before?.matched ? '' : after.matched;
  if (!isNews && !matched && (!attempt || attempt.routine)) return [];
  const moved = (field: 'state' | 'update_state'): boolean => before?.[field] !== after[field];
  return [
    {
      delivery_id: after.id,
      action: attempt?.action ?? (before ? 'review' : 'route'),
      actor: attempt?.actor ?? '',
      state: after.state,
      reason: after.reason,
      update_state: after.update_state,
      message: (attempt?.message ?? after.message).slice(0, LONGEST_MESSAGE),
      matched,
      news: (['state', 'update_state'] as const).find(moved),
      exchanges: attempt?.exchanges,
    },
  ];
}

function movesOf(transitions: readonly Transition[]): object[] {
  const moves = new Map<
    string,
    Pick<Delivery, 'target' | 'state' | 'update_state'> & { change: number; entered: number }
  >();
  const count = ({ target, state, update_state }: Delivery, change: number, entered: boolean): void => {
    const key = [target, state, update_state].join(' ');
    const move = moves.get(key) ?? { target, state, update_state, change: 0, entered: 0 };
    moves.set(key, { ...move, change: move.change + change, entered: move.entered + Number(entered) });
  };
  for (const { before, after } of transitions) {
    if (before) count(before, -1, false);
    count(after, 1, before?.state !== after.state);
  }
  return [...moves.values()];
}
