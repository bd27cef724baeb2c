import { sql } from 'kysely';
import type { Transaction } from '../../infra/postgres/database.ts';
import { mapInTurns } from '../../infra/take-turns.ts';
import { completeRecord } from '../../record/fields.ts';
import type { BibRecord } from '../../record/record.ts';
import { recordProblem } from '../../record/validate.ts';
import type { ItemHead } from '../items/item.ts';
import { contentHash } from '../items/item-columns.ts';
import { HEAD_COLUMNS } from '../items/load-items.ts';
import type { Entry, Failure } from './entry.ts';

/** An item, with what the depositing account knows of it. */
export interface KnownItem extends ItemHead {
  readonly linked: boolean;
  readonly refid: string | null;
  readonly refidIsNumber: boolean | null;
  readonly sentHash: string | null;
  readonly conflicts: BibRecord | null;
}

export type Match =
  | { readonly by: 'id' | 'refid' | 'origin' | 'content'; readonly item: KnownItem }
  | { readonly by: 'nothing' }
  /** The same content came earlier in this list, at that index. */
  | { readonly by: 'repetition'; readonly index: number }
  | { readonly by: 'mistake'; readonly failure: Failure };

/** The refids and items that earlier entries of one list have used. */
export interface Claims {
  readonly refids: Set<string>;
  readonly itemIds: Set<number>;
}

/** Finds each entry's item among the owner's: by id, else by refid, else by origin id, else by identical content. */
export async function findItems(
  trx: Transaction,
  account: string,
  userid: string,
  entries: readonly Entry[],
  claims: Claims,
): Promise<Match[]> {
  const hashes = await mapInTurns(entries, (entry) =>
    entry.refid === undefined && entry.submissionId === undefined && !entry.failure && !recordProblem(entry.sent)
      ? contentHash(userid, completeRecord(entry.sent), entry.files ?? [])
      : undefined,
  );
  const present = <Value>(values: (Value | undefined)[]): Value[] => values.filter((value) => value !== undefined);
  // `offset 0` keeps each look-up an index probe, even when the statistics date from before a large deposit.
  const { rows } = await sql<KnownItem & { contentHash: string | null }>`
    select ${HEAD_COLUMNS}, found.content_hash as "contentHash", link.item_id is not null as linked, link.refid,
      link.refid_is_number as "refidIsNumber", link.sent_hash as "sentHash", link.conflicts
    from (
      select unnest(${present(entries.map((entry) => entry.submissionId))}::bigint[]) as id, null::uuid as content_hash
      union
      select (select item_id from sync_links where userid = ${userid} and account = ${account} and refid = sent.refid), null
      from unnest(${present(entries.map((entry) => entry.refid))}::text[]) as sent (refid)
      union
      select id, null from items where origin_id = any(${present(entries.map((entry) => entry.originId))})
      union
      select item_id, content_hash from item_versions where content_hash = any(${present(hashes)})
    ) as found
    cross join lateral (select * from items where items.id = found.id offset 0) as items
    left join lateral (select * from sync_links where item_id = items.id and account = ${account} offset 0) as link on true
    where items.userid = ${userid} order by items.withdrawn_by is null, items.id desc`.execute(trx);

  // Later rows win, so among equals the oldest item that is not withdrawn.
  const index = <Key>(keyOf: (row: (typeof rows)[number]) => Key | null): Map<Key | null | undefined, KnownItem> =>
    new Map(rows.filter((row) => keyOf(row) !== null).map((row) => [keyOf(row), row]));
  const [byId, byRefid] = [index((row) => row.id), index((row) => row.refid)];
  const [byOrigin, byContent] = [index((row) => row.originId), index((row) => row.contentHash)];
  const firstWithContent = new Map<string, number>();

  function match(entry: Entry, position: number): Match {
    const [named, linked, hash] = [byId.get(entry.submissionId), byRefid.get(entry.refid), hashes[position]];
    if (entry.failure?.code === 'not_found') return { by: 'mistake', failure: entry.failure };
    if (entry.refid !== undefined && claims.refids.has(entry.refid)) {
      return mistake('duplicate_refid', `The refid ${entry.refid} is used earlier in this list.`);
    }
    if (entry.submissionId !== undefined) {
      if (!named) return mistake('not_found', `${userid} has no item ${entry.submissionId}.`);
      if (linked && linked.id !== named.id) {
        return mistake(
          'id_mismatch',
          `The refid ${entry.refid} belongs to item ${linked.id}, not to item ${named.id}.`,
        );
      }
      return { by: 'id', item: named };
    }
    if (linked) return { by: 'refid', item: linked };
    const returning = byOrigin.get(entry.originId);
    if (returning?.refid === null && !claims.itemIds.has(returning.id)) return { by: 'origin', item: returning };
    if (hash === undefined) return { by: 'nothing' };
    const earlier = firstWithContent.get(hash);
    if (earlier !== undefined) return { by: 'repetition', index: earlier };
    firstWithContent.set(hash, position);
    const identical = byContent.get(hash);
    return identical ? { by: 'content', item: identical } : { by: 'nothing' };
  }

  return entries.map((entry, position) => {
    const found = match(entry, position);
    if (found.by === 'mistake') return found;
    if ('item' in found && (found.by !== 'content' || entry.withdraw || entry.files)) {
      if (claims.itemIds.has(found.item.id))
        return mistake('duplicate_id', `Item ${found.item.id} comes earlier in this list.`);
      claims.itemIds.add(found.item.id);
    }
    if (entry.refid !== undefined) claims.refids.add(entry.refid);
    return found;
  });
}

function mistake(code: Failure['code'], message: string): Match {
  return { by: 'mistake', failure: { code, message } };
}
