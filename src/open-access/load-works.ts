import { sql } from 'kysely';
import type { Delivery } from '../delivery/state/delivery.ts';
import { groupBy } from '../infra/group-by.ts';
import type { Database } from '../infra/postgres/database.ts';
import { anyOf } from '../infra/postgres/expressions.ts';
import type { ItemFile } from '../record/item-file.ts';
import { batchesBySize } from '../repository/items/item-batches.ts';
import { selectItems } from '../repository/items/load-items.ts';
import type { ReportedItem } from './assess-work.ts';
import type { ReportedWork } from './work-row.ts';

const WORKS_PER_BATCH = 500;

/** Yields those of the works that still have items, in batches that fit in memory. */
export async function* loadWorks(db: Database, workIds: readonly number[]): AsyncGenerator<ReportedWork[]> {
  const sized = await db
    .selectFrom('items')
    .select(['work_id', sql<number>`sum(record_bytes)`.as('size')])
    .where('work_id', '=', anyOf(workIds))
    .groupBy('work_id')
    .execute();
  const works = { ids: sized.map(({ work_id }) => work_id), sizes: sized.map(({ size }) => size) };
  for (const ids of batchesBySize(works, WORKS_PER_BATCH)) {
    const items = await itemsOfWorks(db, ids);
    const deliveries = await deliveriesByItem(db, items);
    yield [...groupBy(items, ({ workId }) => workId)].map(([id, own]) => {
      const linked = own.flatMap((item) => deliveries.get(item.id) ?? []);
      return { id, items: own, deliveries: [...new Map(linked.map((one) => [one.id, one])).values()] };
    });
  }
}

async function itemsOfWorks(db: Database, workIds: readonly number[]): Promise<ReportedItem[]> {
  const items = await selectItems(db)
    .select([
      sql<boolean>`collection in (select name from collections where policy = 'follow')`.as('follows'),
      sql<boolean>`coalesce(
        (select actor like 'source:%' from item_versions where item_id = items.id and version = 1), false)`.as(
        'isHarvested',
      ),
    ])
    .where('work_id', '=', anyOf(workIds))
    .orderBy('id')
    .execute();
  const withFiles = items.filter(({ files, mergedInto }) => files.length > 0 || mergedInto).map(({ id }) => id);
  const { rows } = await sql<{ item_id: number; file: ItemFile; at: Date }>`
    select item_id, file, min(at) as at from item_versions, jsonb_array_elements(files) as file
    where item_id = any(${withFiles}) group by item_id, file`.execute(db);
  const uploads = groupBy(rows, ({ item_id }) => item_id);
  return items.map((item) => ({ ...item, uploads: uploads.get(item.id) ?? [] }));
}

async function deliveriesByItem(db: Database, items: readonly ReportedItem[]): Promise<Map<number, Delivery[]>> {
  const rows = await db
    .selectFrom('delivery_items')
    .innerJoin('deliveries', 'deliveries.id', 'delivery_id')
    .selectAll('deliveries')
    .select('delivery_items.item_id as linkedItem')
    .where('delivery_items.item_id', '=', anyOf(items.map(({ id }) => id)))
    .orderBy('deliveries.target')
    .execute();
  return groupBy(rows, ({ linkedItem }) => linkedItem);
}
