import { sql } from 'kysely';
import { mapYielding } from '../../infra/event-loop.ts';
import type { Transaction } from '../../infra/postgres/database.ts';
import { completeRecord } from '../../record/fields.ts';
import type { BibRecord } from '../../record/record.ts';
import { recordProblem } from '../../record/validate.ts';
import { contentHash } from '../../repository/items/item-columns.ts';
import type { StatusSource } from '../../repository/items/item-status.ts';
import { STATUS_COLUMNS } from '../../repository/items/load-items.ts';
import type { EntryFailure, ParsedEntry } from './entry.ts';

/** An item, with the depositing account's link to it. `sentHash` is null if the account has never sent it. */
export interface KnownItem extends StatusSource {
  readonly refid: string | null;
  readonly sentHash: string | null;
  readonly conflicts: BibRecord | null;
}

export type ItemMatch = { readonly by: 'id' | 'refid' | 'origin' | 'content'; readonly item: KnownItem };

export type Match =
  | ItemMatch
  | { readonly by: 'nothing' }
  /** The same content came earlier in this list, at that index. */
  | { readonly by: 'repetition'; readonly index: number }
  | { readonly by: 'mistake'; readonly failure: EntryFailure };

/** The refids and items that earlier entries of one list have used. */
export interface Claims {
  readonly refids: Set<string>;
  readonly itemIds: Set<number>;
}

interface Clues {
  readonly ids: readonly number[];

  readonly originIds: readonly string[];
  readonly hashes: readonly string[];
}

/** `clue` is the origin id or content hash that led here. */
type CandidateItem = KnownItem & { readonly clue: string | null; readonly originId: string };

const LINK_COLUMNS = sql`link.refid, link.sent_hash as "sentHash", link.conflicts`;

/** Finds each entry's item among the owner's: by id, else by refid, else by origin id, else by identical content. */
export async function findItems(
  trx: Transaction,
  account: string,
  userid: string,
  entries: readonly ParsedEntry[],
  claims: Claims,
): Promise<Match[]> {
  const refids = entries.flatMap((entry) => entry.refid ?? []);
  const byRefid = new Map<string | null | undefined, KnownItem>();
  for (const item of await linkedItems(trx, account, userid, refids)) byRefid.set(item.refid, item);

  const hashes = await mapYielding(entries, (entry) =>
    entry.refid === undefined && entry.submissionId === undefined && !entry.failure && !recordProblem(entry.sent)
      ? contentHash(userid, completeRecord(entry.sent), entry.files ?? [])
      : undefined,
  );
  const unlinked = entries.filter((entry) => !byRefid.has(entry.refid));

  const candidates = await otherCandidates(trx, account, userid, {
    ids: entries.flatMap(({ submissionId: id, refid }) =>
      id === undefined || byRefid.get(refid)?.id === id ? [] : id,
    ),

    originIds: unlinked.flatMap((entry) => entry.originId ?? []),
    hashes: hashes.filter((hash) => hash !== undefined),
  });
  // A later row replaces an earlier one, so the query's order prefers the oldest item that is not withdrawn.
  const byClue = new Map<string | null | undefined, CandidateItem>(candidates.map((item) => [item.clue, item]));

  const byId = new Map(candidates.map((item) => [item.id, item]));
  const firstWithContent = new Map<string, number>();

  function match(entry: ParsedEntry, position: number): Match {
    const { refid, submissionId: id } = entry;
    if (entry.failure?.code === 'not_found') return { by: 'mistake', failure: entry.failure };
    if (refid !== undefined && claims.refids.has(refid))
      return mistake('duplicate_refid', `The refid ${refid} is used earlier in this list.`);
    const linked = byRefid.get(refid);
    if (id !== undefined) {
      const named = linked?.id === id ? linked : byId.get(id);
      if (!named) return mistake('not_found', `${userid} has no item ${id}.`);
      if (linked && (linked.mergedInto ?? linked.id) !== (named.mergedInto ?? id))
        return mistake('id_mismatch', `The refid ${refid} belongs to item ${linked.id}, not to item ${id}.`);
      return { by: 'id', item: linked ?? named };
    }
    if (linked) return { by: 'refid', item: linked };

    const returning = byClue.get(entry.originId);
    if (returning?.refid === null && !claims.itemIds.has(returning.id)) return { by: 'origin', item: returning };

    const hash = hashes[position];
    if (hash === undefined || entry.alwaysNew) return { by: 'nothing' };
    // Equal content under another origin id is another sender's item, which may be withdrawn by itself one day.
    const content = `${hash} ${entry.originId}`;
    const earlier = firstWithContent.get(content);
    if (earlier !== undefined) return { by: 'repetition', index: earlier };
    firstWithContent.set(content, position);
    const identical = byClue.get(hash);
    const isOthers = entry.originId !== undefined && entry.originId !== identical?.originId;
    return identical && !isOthers ? { by: 'content', item: identical } : { by: 'nothing' };
  }

  return mapYielding(entries, (entry, position) => {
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

/** `offset 0` keeps each look-up an index probe, even when the statistics date from before a large deposit. */
async function linkedItems(
  trx: Transaction,
  account: string,
  userid: string,
  refids: readonly string[],
): Promise<KnownItem[]> {
  if (refids.length === 0) return [];
  const { rows } = await sql<KnownItem>`
    select items.*, ${LINK_COLUMNS} from unnest(${refids}::text[]) as sent (refid),
    lateral (select * from sync_links where userid = ${userid} and account = ${account} and refid = sent.refid offset 0) as link,
    lateral (select ${STATUS_COLUMNS} from items where id = link.item_id offset 0) as items`.execute(trx);
  return rows;
}

async function otherCandidates(
  trx: Transaction,
  account: string,
  userid: string,
  clues: Clues,
): Promise<CandidateItem[]> {
  const { ids, originIds, hashes } = clues;
  if (ids.length + originIds.length + hashes.length === 0) return [];
  const { rows } = await sql<CandidateItem>`
    select ${STATUS_COLUMNS}, items.origin_id as "originId", found.clue, ${LINK_COLUMNS}
    from (
      select unnest(${ids}::bigint[]) as id, null::uuid as clue
      union all
      
      select id, origin_id from items where origin_id = any(${originIds})
      union all
      select item_id, content_hash from item_versions where content_hash = any(${hashes})
    ) as found
    cross join lateral (select * from items where items.id = found.id offset 0) as items
    left join lateral (select * from sync_links where item_id = items.id and account = ${account} offset 0) as link on true
    where items.userid = ${userid} order by items.withdrawn_by is null, items.id desc`.execute(trx);
  return rows;
}

function mistake(code: EntryFailure['code'], message: string): Match {
  return { by: 'mistake', failure: { code, message } };
}
