import { type Selectable, sql } from 'kysely';
import type { Database, Tables } from '../../infra/postgres/database.ts';
import { storableJson } from '../../infra/postgres/storable.ts';
import { type Field, fieldsIn } from '../../record/fields.ts';
import { publicRecord } from '../../record/public-record.ts';
import { type BibRecord, withoutBlanks } from '../../record/record.ts';
import { loadSentItem } from '../content/sent-item.ts';
import { fingerprintOf, type WorkContent } from '../content/work-content.ts';
import type { Delivery } from '../state/delivery.ts';

export type RemoteCopy = Selectable<Tables['remote_copies']>;

/** The record that the copy stands for: what we sent, with its curators' edits. */
export function recordOfCopy({ sent, curated }: Pick<RemoteCopy, 'sent' | 'curated'>): BibRecord {
  return withoutBlanks({ ...sent, ...curated });
}

export function differingFields(a: BibRecord, b: BibRecord): Field[] {
  return fieldsIn(a, b).filter((field) => !field.equivalent(a, b));
}

/** The record's values for these fields, with `""` for those that it lacks. */
export function valuesOf(record: BibRecord, fields: readonly Field[]): BibRecord {
  return Object.fromEntries(fields.flatMap(({ keys }) => keys.map((key) => [key, record[key] ?? ''])));
}

export function withoutFields(record: BibRecord, fields: readonly Field[]): BibRecord {
  return Object.fromEntries(Object.entries(record).filter(([key]) => !fields.some(({ keys }) => keys.includes(key))));
}

/** The copy once these values of ours have arrived. */
export function withArrived(copy: RemoteCopy, values: BibRecord): RemoteCopy {
  const sent = withoutBlanks({ ...copy.sent, ...values });
  return { ...copy, sent, curated: withoutFields(copy.curated, fieldsIn(values)) };
}

/** Nothing is stored about a copy until there is a use for it. Until then, it is what the delivery last sent. */
export async function loadCopy(db: Database, delivery: Delivery, content: WorkContent): Promise<RemoteCopy> {
  const stored = await db
    .selectFrom('remote_copies')
    .selectAll()
    .where('delivery_id', '=', delivery.id)
    .executeTakeFirst();
  return stored?.remote_id === delivery.remote_id ? stored : newCopy(db, delivery, content, stored?.revision);
}

/** Replaces whatever was known of an earlier copy. `delivery` is as it was before the deposit. */
export async function startCopy(
  db: Database,
  delivery: Delivery,
  content: WorkContent,
  remote_id: string,
): Promise<RemoteCopy | undefined> {
  await db.deleteFrom('remote_copies').where('delivery_id', '=', delivery.id).execute();
  return saveCopy(db, { ...(await newCopy(db, delivery, content)), remote_id });
}

/** Returns the saved copy, or nothing if it has changed since it was loaded. */
export async function saveCopy(db: Database, copy: RemoteCopy): Promise<RemoteCopy | undefined> {
  const next = { ...copy, revision: copy.revision + 1 };
  const { numAffectedRows } = await sql`
    insert into remote_copies select * from json_populate_record(null::remote_copies, ${storableJson(next)})
    on conflict (delivery_id) do update set
      remote_id = excluded.remote_id, revision = excluded.revision, sent = excluded.sent, curated = excluded.curated,
      last_read = excluded.last_read, writing = excluded.writing, approvals = excluded.approvals
    where remote_copies.revision = ${copy.revision}`.execute(db);
  return numAffectedRows ? next : undefined;
}

async function newCopy(db: Database, delivery: Delivery, content: WorkContent, revision = 0): Promise<RemoteCopy> {
  const { id, remote_id, progress, fingerprint, update_state } = delivery;
  const isInStep = !progress.remote || (update_state === 'current' && fingerprint === fingerprintOf(content));
  const earlier = isInStep ? undefined : (await loadSentItem(db, delivery))?.record;
  const sent = earlier ? publicRecord(earlier, { withEmails: true }) : content.record;
  return { delivery_id: id, remote_id, revision, sent, curated: {}, last_read: null, writing: null, approvals: null };
}
