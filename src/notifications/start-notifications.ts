import { deliverySettings } from '../delivery/delivery-settings.ts';
import { type Running, together } from '../infra/repeat.ts';
import { followChanges } from '../repository/changes/read-changes.ts';
import type { Context } from '../repository/context.ts';
import { occurrencesIn } from './events.ts';
import { queueNotices } from './mail-notices.ts';
import { startMail } from './send-mail.ts';
import { queueMessages, startWebhooks, subscribers } from './send-webhooks.ts';

export const NOTIFIER = 'notifications';

export function startNotifications(context: Context): Running {
  const settings = deliverySettings(context.environment);
  const { smtpUrl } = settings;
  return together([
    followChanges(context, NOTIFIER, async (trx, changes) => {
      const webhooks = await subscribers(trx);
      if (webhooks.length === 0 && !smtpUrl) return;
      const occurrences = await occurrencesIn(trx, changes);
      await queueMessages(trx, context, webhooks, occurrences);
      if (smtpUrl) await queueNotices(trx, context, settings, occurrences);
    }),
    startWebhooks(context, settings),
    ...(smtpUrl ? [startMail(context, settings, smtpUrl)] : []),
  ]);
}
