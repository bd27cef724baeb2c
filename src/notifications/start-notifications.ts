import { sql } from 'kysely';
import { type Running, together } from '../infra/repeat.ts';
import { changedItemIds, followChanges } from '../repository/changes/read-changes.ts';
import type { Context } from '../repository/context.ts';
import { occurrencesIn } from './events.ts';
import { queueNotices } from './mail-notices.ts';
import { notificationSettings } from './notification-settings.ts';
import { startMail } from './send-mail.ts';
import { queueMessages, startWebhooks, subscribers } from './send-webhooks.ts';
import { startTargetAlerts } from './target-alerts.ts';

export const NOTIFIER = 'notifications';

export function startNotifications(context: Context): Running {
  const settings = notificationSettings(context.environment);
  const { smtpUrl } = settings;
  return together([
    followChanges(context, NOTIFIER, async (trx, changes) => {
      // Waiting messages and notices quote the item, so they must not outlive its erasure.
      const erased = changedItemIds(changes.filter(({ kind }) => kind === 'erased'));
      for (const table of erased.length > 0 ? (['webhook_messages', 'mail_notices'] as const) : []) {
        await trx
          .deleteFrom(table)
          .where('item_id', '=', sql<number>`any(${erased})`)
          .execute();
      }
      const webhooks = await subscribers(trx);
      if (webhooks.length === 0 && !smtpUrl) return;
      const occurrences = await occurrencesIn(trx, changes);
      await queueMessages(trx, context, webhooks, occurrences);
      if (smtpUrl) await queueNotices(trx, context, settings, occurrences);
    }),
    startTargetAlerts(context, settings),
    startWebhooks(context, settings),
    ...(smtpUrl ? [startMail(context, settings, smtpUrl)] : []),
  ]);
}
