import { sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import type { Delivery } from '../state/delivery.ts';
import type { Target } from './target.ts';

/** Settings that decide what is sent, so that what was held or left out may now go. */
export const CONTENT_SETTINGS = [
  'url',
  'collection',
  'route',
  'category_map',
  'defaults',
  'options',
  'username',
] as const;

/** Has workers look again at what the old settings held back. What they have in hand is left to `reconsidered`. */
export async function reconsider(trx: Transaction, name: string): Promise<void> {
  await sql`
    update deliveries set due_at = now(),
      tried = case when reason = 'target_needs' then '' else tried end,
      fingerprint = case when update_state = 'off' then '' else fingerprint end
    where target = ${name} and lease is null
      and (state = 'held' or (state = 'cancelled' and reason = 'item') or update_state = 'off')`.execute(trx);
}

/** The same for a delivery whose task began under the settings of `then`. */
export function reconsidered(delivery: Delivery, then: Target, now: Target): Delivery {
  const differs = (setting: keyof Target): boolean => JSON.stringify(then[setting]) !== JSON.stringify(now[setting]);
  if (delivery.reason === 'target_needs' && CONTENT_SETTINGS.some(differs)) return { ...delivery, tried: '' };
  if (delivery.update_state === 'off' && CONTENT_SETTINGS.some(differs)) return { ...delivery, fingerprint: '' };
  return delivery;
}
