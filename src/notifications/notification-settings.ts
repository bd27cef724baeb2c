import { z } from 'zod';
import { type Environment, readSettings, urlWithScheme, wholeNumber } from '../infra/read-settings.ts';

const schema = z
  .object({
    OFFPRINT_MAX_WEBHOOKS: wholeNumber(20, 0),
    OFFPRINT_WEBHOOK_RETRY_HOURS: wholeNumber(72, 1, 8760),
    OFFPRINT_SMTP_URL: urlWithScheme('smtp', 'smtps').optional(),
    OFFPRINT_MAIL_FROM: z.string().includes('@', { error: 'must be an e-mail address' }).optional(),
    OFFPRINT_MAIL_DELAY_SECONDS: wholeNumber(10, 0, 86_400),
    OFFPRINT_ADMIN_EMAIL: z.string().optional(),
  })
  .transform((env) => ({
    maxWebhooks: env.OFFPRINT_MAX_WEBHOOKS,
    webhookRetryHours: env.OFFPRINT_WEBHOOK_RETRY_HOURS,
    smtpUrl: env.OFFPRINT_SMTP_URL,
    mailFrom: env.OFFPRINT_MAIL_FROM,
    mailDelaySeconds: env.OFFPRINT_MAIL_DELAY_SECONDS,
    adminEmail: env.OFFPRINT_ADMIN_EMAIL,
  }));

export type NotificationSettings = Readonly<z.output<typeof schema>>;

export function notificationSettings(environment: Environment): NotificationSettings {
  return readSettings(schema, environment);
}
