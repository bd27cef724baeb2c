import { randomBytes, randomUUID } from 'node:crypto';
import { type SelectQueryBuilder, sql } from 'kysely';
import { z } from 'zod';
import { type Database, inTransaction, type Tables } from '../infra/postgres/database.ts';
import { urlWithScheme } from '../infra/read-settings.ts';
import { type Caller, matchesPattern } from '../repository/accounts/caller.ts';
import { audit } from '../repository/audit.ts';
import type { Context } from '../repository/context.ts';
import { type Page, type PageById, pageOf } from '../repository/paging.ts';
import { notFound, Refusal } from '../repository/refusal.ts';
import { setting } from '../repository/resource-settings.ts';
import { EVENT_TYPES } from './events.ts';
import { notificationSettings } from './notification-settings.ts';
import { postSigned, SECRET_PREFIX } from './post-signed.ts';

const eventPattern = z
  .string()
  .max(100)
  .refine(
    (pattern) => EVENT_TYPES.some((type) => matchesPattern(pattern, type)),
    `must match one of ${EVENT_TYPES.join(', ')}`,
  );

const address = urlWithScheme('http', 'https').refine(
  (url) => url.length <= 2000 && !/^\w+:\/\/[^/?#]*@/.test(url),
  'must be at most 2000 characters, with no user name or password',
);

const adjustable = z.strictObject({
  url: setting(address, 'Address', { isWide: true, help: 'Each event is posted to this address as signed JSON.' }),
  events: setting(z.array(eventPattern).min(1).max(50), 'Events', {
    isWide: true,
    initial: ['*'],
    help: `Use * for all (the default), a pattern such as delivery.*, or any of ${EVENT_TYPES.join(', ')}.`,
  }),
  paused: setting(z.boolean(), 'Hold messages until it is resumed'),
});
export const webhookChangeSchema = adjustable.partial();
export const newWebhookSchema = adjustable.partial({ events: true, paused: true });

export const webhookSchema = z.object({
  id: z.number(),
  account: z.string(),
  ...adjustable.shape,
  created_at: z.date(),
  waiting: z.number().describe('Messages not yet received, counted up to 10,000.'),
  message: z.string().describe('Why the last message failed, if it did.'),
  retry_at: z.date().nullable(),
});
export const createdWebhookSchema = webhookSchema.extend({ secret: z.string().describe('Shown only this once.') });
export const webhookTestSchema = z.object({ ok: z.boolean(), message: z.string() });
export type NewWebhook = z.output<typeof newWebhookSchema>;
export type WebhookChange = z.output<typeof webhookChangeSchema>;
export type Webhook = z.output<typeof webhookSchema>;

export async function listWebhooks({ db }: Context, caller: Caller, page: PageById): Promise<Page<Webhook>> {
  const rows = await webhooksOf(db, caller)
    .where('id', '>', page.after ?? 0)
    .orderBy('id')
    .limit(page.limit + 1)
    .execute();
  return pageOf(rows, page.limit, ({ id }) => id);
}

export async function readWebhook({ db }: Context, caller: Caller, id: number): Promise<Webhook> {
  const found = await webhooksOf(db, caller).where('id', '=', id).executeTakeFirst();
  if (!found) throw notFound(`webhook ${id}`);
  return found;
}

export function createWebhook(
  context: Context,
  caller: Caller,
  wanted: NewWebhook,
): Promise<z.output<typeof createdWebhookSchema>> {
  const { maxWebhooks } = notificationSettings(context.environment);
  const secret = SECRET_PREFIX + randomBytes(32).toString('base64');
  return inTransaction(context.db, async (trx) => {
    await trx.selectFrom('accounts').select('name').where('name', '=', caller.name).forNoKeyUpdate().execute();
    const own = await trx.selectFrom('webhooks').select('id').where('account', '=', caller.name).execute();
    if (own.length >= maxWebhooks) {
      throw new Refusal(
        'too_large',
        'too_many_webhooks',
        `An account may have ${maxWebhooks} webhooks (OFFPRINT_MAX_WEBHOOKS).`,
      );
    }
    const { id } = await trx
      .insertInto('webhooks')
      .values({
        ...wanted,
        events: wanted.events ?? ['*'],
        account: caller.name,
        sealed_secret: context.secrets.encrypt(secret),
      })
      .returning('id')
      .executeTakeFirstOrThrow();
    // The rest of the address is often a secret of its own.
    await audit(trx, caller, 'webhook.created', String(id), { host: new URL(wanted.url).host });
    return { ...(await readWebhook({ ...context, db: trx }, caller, id)), secret };
  });
}

/** Changes a webhook, and retries its failed messages at once. */
export async function changeWebhook(
  context: Context,
  caller: Caller,
  id: number,
  change: WebhookChange,
): Promise<Webhook> {
  await readWebhook(context, caller, id);
  await inTransaction(context.db, async (trx) => {
    await trx
      .updateTable('webhooks')
      .set({ ...change, failures: 0, retry_at: null, message: '' })
      .where('id', '=', id)
      .execute();
    const failed = trx.updateTable('webhook_messages').where('webhook_id', '=', id).where('attempts', '>', 0);
    await failed.set({ due_at: sql`now()` }).execute();
    await audit(trx, caller, 'webhook.changed', String(id), { fields: Object.keys(change) });
  });
  return readWebhook(context, caller, id);
}

export async function deleteWebhook(context: Context, caller: Caller, id: number): Promise<void> {
  await readWebhook(context, caller, id);
  await inTransaction(context.db, async (trx) => {
    await trx.deleteFrom('webhooks').where('id', '=', id).execute();
    await audit(trx, caller, 'webhook.deleted', String(id));
  });
}

export async function testWebhook(
  context: Context,
  caller: Caller,
  id: number,
): Promise<z.output<typeof webhookTestSchema>> {
  const webhook = await webhooksOf(context.db, caller).select('sealed_secret').where('id', '=', id).executeTakeFirst();
  if (!webhook) throw notFound(`webhook ${id}`);
  const body = JSON.stringify({ type: 'webhook.test', timestamp: new Date(), data: { id } });
  const failure = await postSigned(context, webhook, { message_id: randomUUID(), body });
  return { ok: !failure, message: failure?.message ?? '' };
}

function webhooksOf(db: Database, caller: Caller): SelectQueryBuilder<Tables, 'webhooks', Webhook> {
  return db
    .selectFrom('webhooks')
    .select(['id', 'account', 'url', 'events', 'paused', 'created_at', 'message', 'retry_at'])
    .select(
      sql<number>`(select count(*) from (select from webhook_messages where webhook_id = webhooks.id limit 10000) as waiting)`.as(
        'waiting',
      ),
    )
    .$if(caller.role !== 'admin', (query) => query.where('account', '=', caller.name));
}
