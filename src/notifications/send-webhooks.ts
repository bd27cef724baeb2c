import { type Selectable, sql } from 'kysely';
import { messageFor } from '../delivery/reports/owner-message.ts';
import { type Backoff, backoffMs, HOUR, MINUTE, SECOND } from '../infra/backoff.ts';
import { withDrain } from '../infra/drain.ts';
import type { Database, Tables, Transaction } from '../infra/postgres/database.ts';
import { storableText } from '../infra/postgres/storable.ts';
import { repeat, type Running } from '../infra/repeat.ts';
import { type Caller, manages, matchesPattern } from '../repository/accounts/caller.ts';
import type { Context } from '../repository/context.ts';
import { itemStatus } from '../repository/items/item-status.ts';
import type { Occurrence } from './events.ts';
import type { NotificationSettings } from './notification-settings.ts';
import { postSigned, WEBHOOK_TIMEOUT_MS, type WebhookFailure } from './post-signed.ts';

export type Subscriber = Caller & Pick<Selectable<Tables['webhooks']>, 'id' | 'events' | 'created_at'>;

const QUEUE = 'webhooks';
const SWEEP_MS = 500;
const WEBHOOKS_AT_ONCE = 64;
const MESSAGES_AT_ONCE = 8;
const JOB_MS = 5 * SECOND;
const GONE = 410;
const MESSAGE_RETRIES: Backoff = { firstMs: SECOND, factor: 4, mostMs: 4 * HOUR };
const RECEIVER_PAUSES: Backoff = { firstMs: SECOND, factor: 2, mostMs: 10 * MINUTE };

export function subscribers(db: Database): Promise<Subscriber[]> {
  return db
    .selectFrom('webhooks')
    .innerJoin('accounts', 'name', 'account')
    .select(['id', 'events', 'webhooks.created_at', 'name', 'role', 'acts_for as actsFor'])
    .forKeyShare('webhooks')
    .execute();
}

/** Queues a message for each matching webhook whose account manages the item. */
export async function queueMessages(
  trx: Transaction,
  { urls }: Context,
  webhooks: readonly Subscriber[],
  occurrences: readonly Occurrence[],
): Promise<void> {
  const messages = occurrences.flatMap(({ type, at, item, delivery }) => {
    const listening = webhooks.filter(
      (webhook) => at >= webhook.created_at && manages(webhook, item.userid) && listensFor(webhook, type),
    );
    if (listening.length === 0) return [];
    const { userid, collection, title } = item;
    const about = { userid, collection, title, ...itemStatus(urls, item) };
    return listening.map((webhook) => {
      const data = { ...about, delivery: delivery && { ...delivery, message: messageFor(webhook, delivery) } };
      return { webhook_id: webhook.id, item_id: item.id, body: JSON.stringify({ type, timestamp: at, data }) };
    });
  });
  if (messages.length === 0) return;
  await sql`
    insert into webhook_messages (webhook_id, item_id, body)
    select * from json_to_recordset(${JSON.stringify(messages)}) as messages (webhook_id bigint, item_id bigint, body text)`.execute(
    trx,
  );
}

/** Queues an event that concerns no item, for each matching webhook of an admin. */
export async function queueAdminMessages(trx: Transaction, type: string, data: object): Promise<void> {
  const listening = (await subscribers(trx)).filter((webhook) => webhook.role === 'admin' && listensFor(webhook, type));
  if (listening.length === 0) return;
  const body = JSON.stringify({ type, timestamp: new Date(), data });
  await trx
    .insertInto('webhook_messages')
    .values(listening.map(({ id }) => ({ webhook_id: id, body })))
    .execute();
}

function listensFor({ events }: Subscriber, type: string): boolean {
  return events.some((pattern) => matchesPattern(pattern, type));
}

export function startWebhooks(context: Context, settings: NotificationSettings): Running {
  const { db, log, queues } = context;
  return withDrain(context.settings.drainSeconds, ({ stopping, givingUp }) => [
    queues.work(QUEUE, WEBHOOKS_AT_ONCE, async (key) => {
      const endsAt = performance.now() + JOB_MS;
      while (performance.now() < endsAt && !stopping.aborted && (await sendSome(context, Number(key), givingUp)));
    }),
    repeat(log, 'the sweep for webhook messages', SWEEP_MS, async () => {
      const isDue = sql<boolean>`not paused and coalesce(retry_at, now()) <= now()
        and (select min(due_at) from webhook_messages where webhook_id = webhooks.id) <= now()`;
      const ids = (await db.selectFrom('webhooks').select('id').where(isDue).execute()).map(({ id }) => id);
      await queues.nudge(QUEUE, ids);
    }),
    repeat(log, 'dropping old webhook messages', HOUR, async () => {
      const oldest = sql<Date>`now() - make_interval(hours => ${settings.webhookRetryHours})`;
      await db.deleteFrom('webhook_messages').where('created_at', '<', oldest).execute();
    }),
  ]);
}

type ClaimedMessage = Pick<Selectable<Tables['webhook_messages']>, 'id' | 'message_id' | 'body' | 'attempts'> &
  Pick<Selectable<Tables['webhooks']>, 'url' | 'sealed_secret' | 'failures'>;

/**
 * Sends a few messages, and returns whether any was accepted. Each is claimed by moving its due time forward, so it
 * becomes due again if this worker dies.
 */
async function sendSome(context: Context, webhookId: number, signal: AbortSignal): Promise<boolean> {
  const { rows: claims } = await sql<ClaimedMessage>`
    with webhook as (select * from webhooks where id = ${webhookId} and not paused and coalesce(retry_at, now()) <= now())
    update webhook_messages as messages set due_at = now() + make_interval(secs => ${(2 * WEBHOOK_TIMEOUT_MS) / SECOND})
    from webhook where messages.id = any(array(
      select id from webhook_messages where webhook_id = ${webhookId} and due_at <= now() order by due_at, id
      limit (select case when failures > 0 then 1 else ${sql.lit(MESSAGES_AT_ONCE)} end from webhook) for update skip locked
    )) returning messages.id, message_id, body, attempts, url, sealed_secret, failures`.execute(context.db);
  if (claims.length === 0) return false;
  claims.sort((one, other) => one.id - other.id);
  const failures = await Promise.all(claims.map((claim) => postSigned(context, claim, claim, signal)));
  await record(context.db, webhookId, claims, failures);
  return failures.includes(undefined);
}

async function record(
  db: Database,
  webhookId: number,
  claims: readonly ClaimedMessage[],
  failures: readonly (WebhookFailure | undefined)[],
): Promise<void> {
  const results = claims.map(({ id, attempts }, index) => ({
    id,
    wait_ms: failures[index] && backoffMs(MESSAGE_RETRIES, attempts, failures[index].retryAfterMs),
  }));
  const failure = failures.find(Boolean);
  const earlier = claims[0]?.failures ?? 0;
  const isDown = !failures.includes(undefined);
  const pauseMs = isDown ? backoffMs(RECEIVER_PAUSES, earlier, failure?.retryAfterMs) : failure?.retryAfterMs;
  await sql`
    with results as (select * from json_to_recordset(${JSON.stringify(results)}) as results (id bigint, wait_ms float8)),
    received as (delete from webhook_messages where id = any(array(select id from results where wait_ms is null))),
    failed as (
      update webhook_messages as messages set attempts = attempts + 1, due_at = now() + make_interval(secs => wait_ms / 1000)
      from results where messages.id = results.id and wait_ms is not null
    )
    update webhooks set failures = ${isDown ? earlier + 1 : 0}, message = ${storableText(failure?.message ?? '')},
      retry_at = now() + make_interval(secs => ${pauseMs ?? null}::float8 / 1000),
      paused = paused or ${failures.some((one) => one?.status === GONE)}
    where id = ${webhookId} and (${failure !== undefined} or message <> '')`.execute(db);
}
