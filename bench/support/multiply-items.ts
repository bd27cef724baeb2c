import { query } from '../../test/support/database.ts';

/** What differs in copy number `copy`, whose ids are higher by `step`. */
const distinct = (column: string): string => `md5(${column}::text || copy)::uuid`;
const OWNER = "userid || '-' || copy";
const TABLES: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  items: {
    id: 'id + step',
    work_id: 'work_id + step',
    accession_id: 'accession_id + step',
    userid: OWNER,
    origin_id: distinct('origin_id'),
    doi: "doi || '.' || copy",
  },
  item_versions: { item_id: 'item_id + step', content_hash: distinct('content_hash') },
  sync_links: { item_id: 'item_id + step', userid: OWNER },
  search_entries: { item_id: 'item_id + step' },
  oai_records: { item_id: 'item_id + step', accession_id: 'accession_id + step' },
  match_entries: { item_id: 'item_id + step' },
  match_keys: { item_id: 'item_id + step', key: 'key + copy' },
  deliveries: { id: 'id + step', item_id: 'item_id + step', marker: distinct('marker') },
  delivery_items: { item_id: 'item_id + step', delivery_id: 'delivery_id + step' },
};

/** Copies `count` deposited items, with all that hangs on them, until there are `times` as many. Depositing them would take an hour. */
export async function multiplyItems(databaseUrl: string, count: number, times: number): Promise<void> {
  const run = (text: string): Promise<Record<string, string>[]> => query(databaseUrl, text);
  const [{ indexdef = '' } = {}] = await run(
    "select indexdef from pg_indexes where indexname = 'search_entries_by_word'",
  );
  await run('drop index search_entries_by_word');
  const copy = async (table: string): Promise<void> => {
    const columns = await run(
      `select attname from pg_attribute where attrelid = '${table}'::regclass and attnum > 0 order by attnum`,
    );
    const values = columns.map(({ attname = '' }) => TABLES[table]?.[attname] ?? attname);
    await run(`
      insert into ${table} select ${values.join()} from generate_series(1, ${times - 1}) as copy,
      lateral (select *, copy * ${count} as step from ${table} offset 0) as original`);
  };
  const inTurn = async (...tables: string[]): Promise<void> => {
    for (const table of tables) await copy(table);
  };
  await Promise.all([
    inTurn('items', 'item_versions', 'sync_links', 'deliveries', 'delivery_items'),
    inTurn('match_entries', 'match_keys', 'search_entries', 'oai_records').then(() =>
      run(`set maintenance_work_mem = '1GB'; ${indexdef}`),
    ),
  ]);
  await run(`
    select setval(name, ${count * times}) from unnest(array['item_ids', 'accession_ids', 'deliveries_id_seq']) as name;
    update delivery_counts set deliveries = deliveries * ${times}`);
}
