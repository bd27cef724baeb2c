import type { Database } from '../../infra/postgres/database.ts';
import { anyOf } from '../../infra/postgres/expressions.ts';
import type { Delivery } from './delivery.ts';

/** In order of id. */
export async function loadDeliveries(db: Database, ids: readonly number[]): Promise<Delivery[]> {
  if (ids.length === 0) return [];
  return db.selectFrom('deliveries').selectAll().where('id', '=', anyOf(ids)).orderBy('id').execute();
}
