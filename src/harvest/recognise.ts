import { sql } from 'kysely';
import type { Database } from '../infra/postgres/database.ts';
import { fieldText } from '../record/record.ts';
import { unlikeTitles } from '../record/titles.ts';
import { isStorableText } from '../record/validate.ts';
import { itemsDeliveredTo } from '../repository/items/item-deliveries.ts';
import { parseOriginUrn } from '../repository/items/item.ts';
import type { Present } from './kinds/pull.ts';
import { SOURCE_KINDS } from './kinds/source-kinds.ts';
import type { SourceRow } from './tables.ts';

/**
 * The records that are copies of items which we already hold from elsewhere: they bear such an item's origin id,
 * or stand at the address that it was delivered to. Depositing them would list the paper twice.
 */
export async function recognise(db: Database, source: SourceRow, records: readonly Present[]): Promise<Set<Present>> {
  if (records.length === 0) return new Set();
  const originsIn = ({ description }: Present): string[] =>
    description.identifiers.flatMap((id) => parseOriginUrn(id) ?? []);
  const { rows } = await sql<{ origin_id: string }>`
    select origin_id from items where origin_id = any(${records.flatMap(originsIn)}) and userid <> ${source.userid}`.execute(
    db,
  );
  const knownOrigins = new Set(rows.map((row) => row.origin_id));
  const addresses = new Map(records.map((record) => [record, addressesOf(source, record)]));
  const delivered = await itemsDeliveredTo(db, [...addresses.values()].flat());
  const deliveredIds = SOURCE_KINDS[source.kind].isPeer ? await idsAtPairedTarget(db, source, records) : new Set();

  // A record may also link to a related work that we delivered, such as the book that it is a chapter of.
  const isDelivered = (record: Present): boolean =>
    (addresses.get(record) ?? []).some((address) => {
      const item = delivered.get(address);
      return item && !unlikeTitles(item.title, fieldText(record.description.record, 'title'));
    });
  const isKnown = (record: Present): boolean =>
    originsIn(record).some((origin) => knownOrigins.has(origin)) ||
    deliveredIds.has(record.remoteId) ||
    isDelivered(record);
  return new Set(records.filter(isKnown));
}

/** Repositories write one address with and without a closing slash, and by http as well as https. */
function addressesOf(source: SourceRow, { remoteId, description }: Present): string[] {
  // EPrints' receipts name an item by an address that its METS does not mention.
  const eprint = /^oai:.*:(\d+)$/.exec(remoteId)?.[1];
  const derived =
    eprint && /\/cgi\/oai2\b/.test(source.url) ? [source.url.replace(/\/cgi\/oai2\b.*/, `/id/eprint/${eprint}`)] : [];
  return [...description.identifiers, ...derived]
    .filter((address) => /^https?:/.test(address) && isStorableText(address))
    .map((address) => address.replace(/^https?|\/$/g, ''))
    .flatMap((rest) => [`http${rest}`, `http${rest}/`, `https${rest}`, `https${rest}/`]);
}

async function idsAtPairedTarget(db: Database, source: SourceRow, records: readonly Present[]): Promise<Set<string>> {
  const { rows } = await sql<{ remote_id: string }>`
    select remote_id from deliveries join paired_userids using (target)
    where paired_userids.userid = ${source.userid} and remote_id <> ''
      and remote_id = any(${records.map(({ remoteId }) => remoteId)})`.execute(db);
  return new Set(rows.map((row) => row.remote_id));
}
