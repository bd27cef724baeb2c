import { z } from 'zod';
import { type Environment, readSettings, urlWithScheme, wholeNumber } from '../infra/read-settings.ts';

const schema = z
  .object({
    OFFPRINT_DELIVERY_CONCURRENCY: wholeNumber(32, 1, 1000),
    OFFPRINT_DELIVERY_LEASE_SECONDS: wholeNumber(20, 1, 3600),
    OFFPRINT_DELIVERY_LOG_DAYS: wholeNumber(90, 1, 36_500),
    OFFPRINT_MAX_WEBHOOKS: wholeNumber(20, 0),
    OFFPRINT_WEBHOOK_RETRY_HOURS: wholeNumber(72, 1, 8760),
    OFFPRINT_SMTP_URL: urlWithScheme('smtp', 'smtps').optional(),
    OFFPRINT_MAIL_FROM: z.string().includes('@', { error: 'must be an e-mail address' }).optional(),
    OFFPRINT_MAIL_DELAY_SECONDS: wholeNumber(10, 0, 86_400),
    OFFPRINT_ADMIN_EMAIL: z.string().optional(),
  })
  .transform((env) => ({
    concurrency: env.OFFPRINT_DELIVERY_CONCURRENCY,
    leaseMs: env.OFFPRINT_DELIVERY_LEASE_SECONDS * 1000,
    logDays: env.OFFPRINT_DELIVERY_LOG_DAYS,
    maxWebhooks: env.OFFPRINT_MAX_WEBHOOKS,
    webhookRetryHours: env.OFFPRINT_WEBHOOK_RETRY_HOURS,
    smtpUrl: env.OFFPRINT_SMTP_URL,
    mailFrom: env.OFFPRINT_MAIL_FROM,
    mailDelaySeconds: env.OFFPRINT_MAIL_DELAY_SECONDS,
    adminEmail: env.OFFPRINT_ADMIN_EMAIL,
  }));

export type DeliverySettings = Readonly<z.output<typeof schema>>;

export function deliverySettings(environment: Environment): DeliverySettings {
  return readSettings(schema, environment);
}
