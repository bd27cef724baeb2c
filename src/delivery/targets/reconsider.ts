import { sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import type { Delivery } from '../state/delivery.ts';
import type { Target } from './target.ts';

/** Settings that affect what is sent. Changing one may release a delivery that was held or cancelled. */
export const CONTENT_SETTINGS = [
  'url',
  'collection',
  'route',
  'category_map',
  'field_map',
  'holdings',
  'embargo',
  'after_publication',
  'defaults',
  'options',
  'username',
] as const;

/** Schedules a review of the deliveries that the old settings held back. `reconsidered` handles those under a lease. */
export async function reconsider(trx: Transaction, name: string): Promise<void> {
  await sql`
    update deliveries set due_at = now(),
      tried = case when reason = 'target_needs' then '' else tried end,
      fingerprint = case when update_state = 'off' then '' else fingerprint end
    where target = ${name} and lease is null
      and (state = 'held' or (state = 'cancelled' and reason = 'item') or reason = 'review'
        or update_state = 'off' or (update_state = 'pending' and task is distinct from 'update'))`.execute(trx);
}

/** Like `reconsider`, for a delivery whose task began when the target's settings were those of `then`. */
export function reconsidered(delivery: Delivery, then: Target, now: Target): Delivery {
  const differs = (setting: keyof Target): boolean => JSON.stringify(then[setting]) !== JSON.stringify(now[setting]);
  if (delivery.reason === 'target_needs' && CONTENT_SETTINGS.some(differs)) return { ...delivery, tried: '' };
  if (delivery.update_state === 'off' && CONTENT_SETTINGS.some(differs)) return { ...delivery, fingerprint: '' };
  return delivery;
}
