import { itemsDeliveredTo } from '../../delivery/reports/item-deliveries.ts';
import type { Transaction } from '../../infra/postgres/database.ts';
import { preparedStatement } from '../../infra/postgres/statements.ts';
import { statusOnArrival } from '../../repository/items/revise.ts';
import { joinWorks } from '../../repository/items/works.ts';
import type { Entry } from './entry.ts';
import { addressesIn, type Creation, planCreation, requireDepositor } from './plan-creation.ts';
import { type Deposit, FEW_ENTRIES, type Plan } from './plan.ts';
import { type NewRow, writeFew, writeMany } from './write-new-items.ts';

interface Creations {
  readonly plans: ReadonlyMap<Entry, Plan>;
  readonly mayHaveDuplicates: boolean;
}

interface Numbers {
  readonly ids: number[];
  readonly accessionIds: number[];
  readonly now: string;
}

const takeNumbers = preparedStatement<Numbers>(`
  select to_json(array(select nextval('item_ids') from generate_series(1, $1::int))) as ids,
    to_json(array(select nextval('accession_ids') from generate_series(1, $2::int))) as "accessionIds",
    (date_trunc('second', statement_timestamp()) at time zone 'UTC')::text as now`);

/** Makes an item of each entry that is fit to be one. */
export async function createItems(trx: Transaction, deposit: Deposit, entries: readonly Entry[]): Promise<Creations> {
  const plans = new Map<Entry, Plan>();
  if (entries.length === 0) return { plans, mayHaveDuplicates: false };
  if (entries.some((entry) => !entry.failure && !entry.withdraw)) requireDepositor(deposit);
  const { userid, collection } = deposit;
  const delivered = await itemsDeliveredTo(trx, entries.flatMap(addressesIn));
  const acceptedAtOnce = entries.filter(
    (entry) => statusOnArrival(collection, entry.inProgress ?? false) === 'accepted',
  );
  const [numbers] = await takeNumbers(trx, [entries.length, acceptedAtOnce.length]);
  const [ids, accessionIds] = [(numbers?.ids ?? []).values(), (numbers?.accessionIds ?? []).values()];
  const modified = numbers?.now ?? '';

  function rowOf(entry: Entry, creation: Creation): NewRow {
    const { inProgress = false } = entry;
    const { record, json, columns, originId, originIsKnown, warnings } = creation;
    const files = entry.files?.length ? JSON.stringify(entry.files) : null;
    const status = statusOnArrival(collection, inProgress);
    const id = Number(ids.next().value);
    const accessionId = status === 'accepted' ? Number(accessionIds.next().value) : null;
    const item = {
      id,
      version: 1,
      status,
      statusMessage: '',
      withdrawnBy: null,
      inProgress,
      accessionId,
      accessionUrl: null,
      proposal: null,
      modified,
    };
    plans.set(entry, { item, created: true, warnings });
    const row = {
      id,
      userid,
      collection: collection.name,
      version: 1,
      status,
      in_progress: inProgress,
      accession_id: accessionId,
      origin_id: originId,
      work_id: id,
      created_at: `${modified}Z`,
      modified_at: `${modified}Z`,
      visibility: columns.visibility,
      title: columns.title,
      doi: columns.doi,
      arxiv: columns.arxiv,
      pubmed: columns.pubmed,
      record_bytes: Buffer.byteLength(json),
      files,
      record: json,
    };
    return [row, { id, entry, record, status, files, originIsKnown }];
  }

  function* rows(): Generator<NewRow> {
    for (const entry of entries) {
      const creation = planCreation(deposit, entry, delivered);
      if ('code' in creation) plans.set(entry, { failure: creation });
      else yield rowOf(entry, creation);
    }
  }

  const related = await (entries.length <= FEW_ENTRIES ? writeFew : writeMany)(trx, deposit, rows());
  await joinWorks(trx, related);
  return { plans, mayHaveDuplicates: related.length > 0 };
}
