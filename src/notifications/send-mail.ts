import { type RawBuilder, type Selectable, sql } from 'kysely';
import type { Transporter } from 'nodemailer';
import { type Backoff, backoffMs, HOUR, SECOND } from '../infra/backoff.ts';
import type { Tables } from '../infra/postgres/database.ts';
import { repeat, type Running } from '../infra/repeat.ts';
import type { Context } from '../repository/context.ts';
import type { NotificationSettings } from './notification-settings.ts';

type WaitingNotice = Selectable<Tables['mail_notices']>;

const POLL_MS = 500;
const TIMEOUT_MS = 20 * SECOND;
const CLAIM_SECONDS = 300;
const NOTICES_SPELT_OUT = 50;
/** About three days of trying. */
const MOST_ATTEMPTS = 25;
const RETRIES: Backoff = { firstMs: 2 * SECOND, factor: 4, mostMs: 4 * HOUR };

export function startMail(context: Context, settings: NotificationSettings, smtpUrl: string): Running {
  let transport: Promise<Transporter> | undefined;
  const connect = async (): Promise<Transporter> => {
    const { createTransport } = await import('nodemailer');
    return createTransport({
      url: smtpUrl,
      connectionTimeout: TIMEOUT_MS,
      greetingTimeout: TIMEOUT_MS,
      socketTimeout: TIMEOUT_MS,
    });
  };
  return repeat(context.log, 'sending mail', POLL_MS, async () => {
    const notices = await claimNotices(context);
    if (notices.length > 0) await mail(context, settings, await (transport ??= connect()), notices);
    return notices.length > 0 ? 0 : POLL_MS;
  });
}

/**
 * Claims the notices of the first recipient who has one due, by moving their due time forward so that no other worker
 * picks them up. A separate mail is claimed alone.
 */
async function claimNotices({ db }: Context): Promise<WaitingNotice[]> {
  const unclaimed = sql<number>`any(array(
    select notices.id from mail_notices as notices
    join (select * from mail_notices where due_at <= now() order by due_at limit 1) as first using (recipient)
    where (notices.due_at <= now() or notices.attempts = 0)
      and (notices.id = first.id or not (notices.is_separate or first.is_separate))
    order by notices.id limit 10000 for update of notices skip locked))`;
  const claim = { due_at: secondsFromNow(CLAIM_SECONDS), attempts: sql<number>`attempts + 1` };
  const rows = await db.updateTable('mail_notices').set(claim).where('id', '=', unclaimed).returningAll().execute();
  return rows.sort((one, other) => one.id - other.id);
}

async function mail(
  context: Context,
  settings: NotificationSettings,
  transport: Transporter,
  notices: readonly WaitingNotice[],
): Promise<void> {
  const [first] = notices;
  if (!first) return;
  const { name } = context.settings;
  const ids = sql<number>`any(${notices.map(({ id }) => id)})`;
  const others = notices.length - NOTICES_SPELT_OUT;
  const parts = notices.slice(0, NOTICES_SPELT_OUT).map(({ body }) => body);
  try {
    await transport.sendMail({
      from: settings.mailFrom ?? { name, address: `offprint@${new URL(context.urls.base).hostname}` },
      to: { name: '', address: first.recipient },
      subject: `[${name}] ${notices.length === 1 ? first.subject : `News of ${notices.length} items`}`,
      text: `${[...parts, ...(others > 0 ? [`And ${others} more: ${context.urls.base}`] : [])].join('\n\n')}\n`,
      headers: { 'Auto-Submitted': 'auto-generated' },
    });
  } catch (error) {
    const { command, responseCode = 0 } = error as { command?: string; responseCode?: number };
    const isFinal = (command === 'RCPT TO' && responseCode >= 500) || first.attempts >= MOST_ATTEMPTS;
    context.log.warn({ err: error }, `a mail could not be sent, and ${isFinal ? 'is dropped' : 'will be tried again'}`);
    if (!isFinal) {
      const due_at = secondsFromNow(backoffMs(RETRIES, first.attempts - 1) / SECOND);
      await context.db.updateTable('mail_notices').set({ due_at }).where('id', '=', ids).execute();
      return;
    }
  }
  await context.db.deleteFrom('mail_notices').where('id', '=', ids).execute();
}

function secondsFromNow(seconds: number): RawBuilder<Date> {
  return sql`now() + make_interval(secs => ${seconds})`;
}
