import { z } from 'zod';
import { type Environment, readSettings, wholeNumber } from '../infra/read-settings.ts';

const schema = z
  .object({
    OFFPRINT_DELIVERY_CONCURRENCY: wholeNumber(32, 1, 1000),
    OFFPRINT_DELIVERY_LEASE_SECONDS: wholeNumber(20, 1, 3600),
    OFFPRINT_DELIVERY_LOG_DAYS: wholeNumber(90, 1, 36_500),
  })
  .transform((env) => ({
    concurrency: env.OFFPRINT_DELIVERY_CONCURRENCY,
    leaseMs: env.OFFPRINT_DELIVERY_LEASE_SECONDS * 1000,
    logDays: env.OFFPRINT_DELIVERY_LOG_DAYS,
  }));

export type DeliverySettings = Readonly<z.output<typeof schema>>;

export function deliverySettings(environment: Environment): DeliverySettings {
  return readSettings(schema, environment);
}
