import { sql } from 'kysely';
import { itemsDeliveredTo } from '../delivery/reports/item-deliveries.ts';
import type { Database } from '../infra/postgres/database.ts';
import { isSameAtAddress } from '../matching/compare.ts';
import { completeRecord } from '../record/fields.ts';
import type { BibRecord } from '../record/record.ts';
import { isStorableText } from '../record/validate.ts';
import { parseOriginUrn } from '../repository/items/item.ts';
import type { Present } from './kinds/pull.ts';
import { SOURCE_KINDS } from './kinds/source-kinds.ts';
import type { SourceRow } from './tables.ts';

/**
 * The records that are copies of items which we already hold from elsewhere: they bear such an item's origin id,
 * or stand at the address that it was delivered to. Depositing them would list the paper twice.
 */
export async function findOwnCopies(
  db: Database,
  source: SourceRow,
  records: readonly Present[],
): Promise<Set<Present>> {
  if (records.length === 0) return new Set();
  const originsIn = ({ description }: Present): string[] =>
    description.identifiers.flatMap((id) => parseOriginUrn(id) ?? []);
  const rows = await db
    .selectFrom('items')
    .select('origin_id')
    .where(sql<boolean>`origin_id = any(${records.flatMap(originsIn)}) and userid <> ${source.userid}`)
    .execute();
  const knownOrigins = new Set(rows.map((row) => row.origin_id));
  const addresses = new Map(records.map((record) => [record, addressesOf(source, record)]));
  const delivered = await itemsDeliveredTo(db, [...addresses.values()].flat());
  const { isPeer } = SOURCE_KINDS[source.kind];
  // A target's address for an item is known only once a poll finds it published, and a harvest may get there first.
  const idOf = ({ remoteId }: Present): string => (isPeer ? remoteId : localIdOf(remoteId));
  const recordsById = await recordsAtPairedTarget(db, source, records.map(idOf));

  // A record may also link to a related work that we delivered, such as the book that it is a chapter of.
  const isDelivered = (record: Present): boolean =>
    [recordsById.get(idOf(record)), ...(addresses.get(record) ?? []).map((at) => delivered.get(at)?.record)].some(
      (ours) => ours !== undefined && isSameAtAddress(ours, completeRecord(record.description.record)),
    );
  const isKnown = (record: Present): boolean =>
    originsIn(record).some((origin) => knownOrigins.has(origin)) ||
    (isPeer && recordsById.has(record.remoteId)) ||
    isDelivered(record);
  return new Set(records.filter(isKnown));
}

/** Repositories write one address with and without a closing slash, and by http as well as https. */
function addressesOf(source: SourceRow, { remoteId, description }: Present): string[] {
  // EPrints' receipts name an item by an address that its METS does not mention.
  const eprint = localIdOf(remoteId);
  const derived =
    eprint && /\/cgi\/oai2\b/.test(source.url) ? [source.url.replace(/\/cgi\/oai2\b.*/, `/id/eprint/${eprint}`)] : [];
  return [...description.identifiers, ...derived]
    .filter((address) => /^https?:/.test(address) && isStorableText(address))
    .map((address) => address.replace(/^https?|\/$/g, ''))
    .flatMap((rest) => [`http${rest}`, `http${rest}/`, `https${rest}`, `https${rest}/`]);
}

/** `12` of `oai:eprints.example.edu:12`. */
function localIdOf(remoteId: string): string {
  return /^oai:.*:(\d+)$/.exec(remoteId)?.[1] ?? '';
}

async function recordsAtPairedTarget(db: Database, source: SourceRow, ids: string[]): Promise<Map<string, BibRecord>> {
  const rows = await db
    .selectFrom('deliveries')
    .innerJoin('paired_userids', 'paired_userids.target', 'deliveries.target')
    .innerJoin('items', 'items.id', 'item_id')
    .select(['remote_id', 'record'])
    .where('paired_userids.userid', '=', source.userid)
    .where(sql<boolean>`remote_id <> '' and remote_id = any(${ids})`)
    .execute();
  return new Map(rows.map((row) => [row.remote_id, row.record]));
}
