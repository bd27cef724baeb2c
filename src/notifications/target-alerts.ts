import { sql } from 'kysely';
import { BACKLOG_STATES } from '../delivery/state/delivery.ts';
import { type Failure, failureOf } from '../delivery/targets/health.ts';
import { lockTarget } from '../delivery/targets/load-targets.ts';
import { HOUR, MINUTE, SECOND } from '../infra/backoff.ts';
import { inTransaction, type Transaction } from '../infra/postgres/database.ts';
import { anyOf } from '../infra/postgres/expressions.ts';
import { repeat, type Running } from '../infra/repeat.ts';
import type { Context } from '../repository/context.ts';
import { adminAddresses, queueSeparateMails } from './mail-notices.ts';
import type { NotificationSettings } from './notification-settings.ts';
import { queueAdminMessages } from './send-webhooks.ts';

const HEADLINES: Readonly<Record<Failure, string>> = {
  outage: 'has been failing for an hour',
  credentials: 'is stopped: it refuses the credentials',
  refusals: 'is refusing every deposit',
};

/** Tells admins once when a target starts to need them, and tells their webhooks when it has recovered. */
export function startTargetAlerts(context: Context, settings: NotificationSettings): Running {
  const { db, log } = context;
  return repeat(log, 'alerting admins to failing targets', SECOND, async () => {
    const mayHaveNews = sql<boolean>`announced_failure <> '' or failures > 0 or refusing_since is not null`;
    for (const { name } of await db.selectFrom('targets').select('name').where(mayHaveNews).execute()) {
      await inTransaction(db, (trx) => announce(trx, context, settings, name));
    }
  });
}

async function announce(
  trx: Transaction,
  { urls }: Context,
  settings: NotificationSettings,
  name: string,
): Promise<void> {
  const locked = await lockTarget(trx, name);
  if (!locked) return;
  const { failure = '', message, since } = failureOf(locked.target) ?? {};
  if (failure === locked.target.announced_failure) return;
  if (failure && !(await isLasting(trx, name, failure, Number(locked.now) - Number(since)))) return;

  await trx.updateTable('targets').set({ announced_failure: failure }).where('name', '=', name).execute();
  const url = `${urls.base}/admin/targets/${name}`;
  if (!failure) return queueAdminMessages(trx, 'target.recovered', { target: name, url });
  await queueAdminMessages(trx, 'target.failing', { target: name, url, failure, message });
  const subject = `Target ${name} ${HEADLINES[failure]}`;
  const recipients = settings.smtpUrl ? await adminAddresses(trx, settings) : [];
  await queueSeparateMails(
    trx,
    recipients.map((recipient) => ({ recipient, item_id: null, subject, body: [subject, message, url].join('\n') })),
  );
}

/** Most outages end by themselves, and a run of bad records ends when a good one behind them is accepted. */
async function isLasting(trx: Transaction, name: string, failure: Failure, ageMs: number): Promise<boolean> {
  if (failure === 'outage') return ageMs >= HOUR;
  if (failure === 'credentials' || ageMs >= MINUTE) return true;
  const backlog = await trx
    .selectFrom('delivery_counts')
    .select('state')
    .where('target', '=', name)
    .where('state', '=', anyOf(BACKLOG_STATES))
    .where('deliveries', '>', 0)
    .executeTakeFirst();
  return !backlog;
}
