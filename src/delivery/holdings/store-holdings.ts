// Every function here that writes needs the target's lock.
import { hash } from 'node:crypto';
import { type RawBuilder, sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import { anyOf } from '../../infra/postgres/expressions.ts';
import { insertRows } from '../../infra/postgres/insert-rows.ts';
import { storableJson, storableText } from '../../infra/postgres/storable.ts';
import { candidateKeys } from '../../matching/keys.ts';
import { profileOf } from '../../matching/profile.ts';
import type { HeldRecord } from '../../platforms/platform.ts';
import type { BibRecord } from '../../record/record.ts';
import { parseOriginUrn } from '../../repository/items/item.ts';
import type { Holding } from './holding.ts';

/** A holding that is ready to store, so that no time is spent on it under the lock. */
export interface IndexedHolding extends Holding {
  readonly digest: string;
  readonly keys: readonly number[];
}

/** What names a record at the target. */
export type HoldingNames = Pick<Holding, 'remote_id' | 'markers' | 'addresses'>;

/** Longer ids do not fit in an index. */
const LONGEST_ID = 600;

export function holdingKeys(target: string, record: BibRecord): number[] {
  const keys = candidateKeys(profileOf(record)).map((key) => hash('md5', `${target} ${key}`, 'buffer').readIntBE(0, 6));
  return [...new Set(keys)];
}

export function storableId(id: string): string {
  return id.length > LONGEST_ID ? hash('sha1', id) : storableText(id);
}

/** The `datestamp` makes a change count even if it is to a field that the metadata format leaves out. */
export function indexedHolding(
  target: string,
  held: HeldRecord,
  oai?: { id: string; datestamp: string; addresses: readonly string[]; isIdentified: boolean },
): IndexedHolding {
  const { remote, status, markers, hasFullText } = held;
  const { abstract: _abstract, ...record } = held.record;
  return {
    remote_id: storableId(remote.id),
    oai_id: oai ? storableId(oai.id) : null,
    remote: oai?.isIdentified === false ? null : remote,
    status,
    record,
    markers: markers.flatMap((marker) => parseOriginUrn(marker) ?? []),
    addresses: [...new Set([remote.id, status.url ?? [], oai?.addresses ?? []].flat())],
    has_full_text: hasFullText,
    digest: hash('md5', JSON.stringify([held, oai?.datestamp]), 'base64url'),
    keys: holdingKeys(target, record),
  };
}

/** Returns those that are new or have changed, and how many are new. */
export async function storeHoldings(
  trx: Transaction,
  target: string,
  pass: number,
  holdings: readonly IndexedHolding[],
): Promise<{ changed: HoldingNames[]; added: number }> {
  if (holdings.length === 0) return { changed: [], added: 0 };
  const given = new Map(holdings.map((holding) => [holding.remote_id, holding]));
  const { rows: stored } = await sql<{ id: number; remote_id: string; digest: string; pass: number }>`
    select held.* from unnest(${[...given.keys()]}::text[]) as given (id), lateral (
      select id, remote_id, digest, pass from holdings where target = ${target} and remote_id = given.id offset 0
    ) as held`.execute(trx);
  const unchanged = stored.filter(({ remote_id, digest }) => given.get(remote_id)?.digest === digest);
  const outdated = stored.filter((row) => !unchanged.includes(row)).map(({ id }) => id);
  const seenAgain = unchanged.filter((row) => row.pass !== pass).map(({ id }) => id);
  if (outdated.length > 0) await trx.deleteFrom('holdings').where('id', '=', anyOf(outdated)).execute();
  if (seenAgain.length > 0)
    await trx.updateTable('holdings').set({ pass }).where('id', '=', anyOf(seenAgain)).execute();
  const added = given.size - stored.length;
  for (const { remote_id } of unchanged) given.delete(remote_id);
  if (given.size === 0) return { changed: [], added };

  const columns = sql`remote_id, oai_id, remote, status, record, markers, addresses, has_full_text, digest`;
  const { rows } = await sql<{ id: number; remote_id: string }>`
    insert into holdings (target, pass, ${columns})
    select ${target}, ${pass}, ${columns} from json_populate_recordset(null::holdings, ${storableJson([...given.values()])})
    returning id, remote_id`.execute(trx);
  const keys = rows.flatMap(({ id, remote_id }) =>
    (given.get(remote_id)?.keys ?? []).map((key) => ({ key, holding_id: id })),
  );
  await insertRows(trx, 'holding_keys', keys, (row) => row);
  return { changed: [...given.values()], added };
}

export function removeHoldings(trx: Transaction, target: string, which: RawBuilder<boolean>): Promise<HoldingNames[]> {
  return trx
    .deleteFrom('holdings')
    .where('target', '=', target)
    .where(which)
    .returning(['remote_id', 'markers', 'addresses'])
    .execute();
}
