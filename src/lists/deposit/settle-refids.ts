import { type RawBuilder, sql } from 'kysely';
import { compare } from '../../matching/compare.ts';
import { mapYielding } from '../../infra/event-loop.ts';
import type { Transaction } from '../../infra/postgres/database.ts';
import { anyOf } from '../../infra/postgres/expressions.ts';
import { sameTitle } from '../../matching/compare.ts';
import { describesAnotherPaper } from '../../matching/edits.ts';
import { type Profile, profileOf } from '../../matching/profile.ts';
import { completeRecord } from '../../record/fields.ts';
import { type BibRecord, fieldText } from '../../record/record.ts';
import { recordProblem } from '../../record/validate.ts';
import { logChanges } from '../../repository/changes/change-log.ts';
import { workingCopy } from '../../repository/items/item.ts';
import { KeyHolders } from '../../repository/works/match-index.ts';
import { keysOf, loadMatchedItems } from '../../repository/works/matched-item.ts';
import type { ParsedEntry } from './entry.ts';
import type { Deposit } from './plan.ts';
import { loadSyncedItems, type SyncedItem } from './sync-links.ts';

// A citation key is only a name that a client gives to a paper, and clients regenerate, swap and reuse them. Before any
// entry is merged, each refid of the list is therefore pointed at the item that holds its paper.

/** An entry that names its item by refid alone. */
interface KeyedEntry {
  readonly refid: string;
  readonly isNumber: boolean;
  readonly formerRefid: string | undefined;
  readonly hasOriginId: boolean;
  readonly sent: BibRecord;
}

interface RefidMove {
  readonly itemId: number;
  readonly to: KeyedEntry;
}

/** Whether an entry that has this item's refid is another paper, and not an edit of the item. */
export function isRefidReused(
  sent: BibRecord,
  { item, base }: Pick<SyncedItem, 'item' | 'base'>,
  conflicts: BibRecord,
): boolean {
  const known = [workingCopy(item).record, base, { ...base, ...conflicts }];
  return known.every((record) => describesAnotherPaper(sent, record));
}

export async function settleRefids(trx: Transaction, deposit: Deposit, all: readonly ParsedEntry[]): Promise<void> {
  const entries = all.flatMap(({ refid, clientRefid, formerRefid, originId, sent, ...entry }): KeyedEntry[] => {
    if (refid === undefined || entry.submissionId !== undefined || entry.failure || entry.withdraw) return [];
    return [
      { refid, isNumber: typeof clientRefid === 'number', formerRefid, hasOriginId: originId !== undefined, sent },
    ];
  });
  if (entries.length === 0) return;
  const state = await listState(trx, deposit);
  if (!state.hasRefids && !state.hasOtherItems) return;

  const { unlinked, retitled } = await lookUpRefids(trx, deposit, entries);
  const named = new Set(all.flatMap(({ submissionId }) => submissionId ?? []));
  const inList = new Set(all.map(({ refid }) => refid));
  const followers = await itemsFollowingTheirPapers(trx, deposit, retitled, unlinked);
  const vacated = new Set(followers.map(({ itemId }) => retitled.get(itemId)));
  const free = (moves: readonly RefidMove[]): KeyedEntry[] => {
    const taken = new Set(moves.map(({ to }) => to));
    return [...unlinked, ...vacated].flatMap((entry) =>
      entry && !taken.has(entry) && !recordProblem(entry.sent) ? entry : [],
    );
  };
  const renamed = await itemsUnderFormerRefids(
    trx,
    deposit,
    free(followers).filter(({ formerRefid }) => formerRefid && !inList.has(formerRefid)),
  );
  const moves = [...followers, ...renamed];
  // What comes with an origin id is another Offprint's item, and must not take over one that was entered here.
  const seeking = free(moves).filter(({ hasOriginId }) => !hasOriginId);
  const takenOver = state.hasOtherItems ? await itemsWithoutRefid(trx, deposit, seeking) : [];
  await moveRefids(
    trx,
    deposit,
    [...moves, ...takenOver].filter(({ itemId }) => !named.has(itemId)),
  );
}

/** Most lists are kept by one account, which has a refid for every item. Two probes of small indexes show that. */
async function listState(
  trx: Transaction,
  { caller, userid }: Deposit,
): Promise<{ hasRefids: boolean; hasOtherItems: boolean }> {
  const hasLink = (condition: RawBuilder<unknown>): RawBuilder<boolean> =>
    sql`exists (select from sync_links where userid = ${userid} and ${condition})`;
  return trx
    .selectNoFrom([
      hasLink(sql`account = ${caller.name} and refid is not null`).as('hasRefids'),
      sql<boolean>`${hasLink(sql`refid is null`)} or ${hasLink(sql`account < ${caller.name} and refid is not null`)}
        or ${hasLink(sql`account > ${caller.name} and refid is not null`)}`.as('hasOtherItems'),
    ])
    .executeTakeFirstOrThrow();
}

/** The entries whose refid names no item; and, by item id, those whose item has another title. */
async function lookUpRefids(
  trx: Transaction,
  { caller, userid }: Deposit,
  entries: readonly KeyedEntry[],
): Promise<{ unlinked: KeyedEntry[]; retitled: Map<number, KeyedEntry> }> {
  // The first use of a refid stands.
  const byRefid = new Map(entries.toReversed().map((entry) => [entry.refid, entry]));
  const { rows } = await sql<{ refid: string; id: number; title: string }>`
    select sent.refid, id, title from unnest(${[...byRefid.keys()]}::text[]) as sent (refid),
      lateral (select item_id from sync_links where userid = ${userid} and account = ${caller.name} and refid = sent.refid offset 0) as link,
      lateral (select id, title from items where id = link.item_id offset 0) as items`.execute(trx);
  const retitled = new Map<number, KeyedEntry>();
  for (const { refid, id, title } of rows) {
    const entry = byRefid.get(refid);
    byRefid.delete(refid);
    if (entry && fieldText(entry.sent, 'title') !== title && !recordProblem(entry.sent)) retitled.set(id, entry);
  }
  return { unlinked: [...byRefid.values()].reverse(), retitled };
}

/** Items whose refid now names another paper, while their own is in the list under a refid that is new or free. */
async function itemsFollowingTheirPapers(
  trx: Transaction,
  { caller }: Deposit,
  retitled: ReadonlyMap<number, KeyedEntry>,
  unlinked: readonly KeyedEntry[],
): Promise<RefidMove[]> {
  const synced = await loadSyncedItems(
    trx,
    caller.name,
    [...retitled.keys()].map((id) => ({ id, baseVersion: undefined })),
  );
  const judged = await mapYielding(synced, (one) =>
    isRefidReused(retitled.get(one.item.id)?.sent ?? {}, one, {}) ? [one] : [],
  );
  const displaced = judged.flat().filter(({ item }) => item.mergedInto === null);
  if (displaced.length === 0) return [];
  const holders = new Map(displaced.map(({ item }) => [retitled.get(item.id) as KeyedEntry, item.id]));
  const papers = displaced.flatMap(({ item, base }) =>
    [base, item.record].map((record) => ({ id: item.id, profile: profileOf(record) })),
  );
  let moves = await pairUp([...unlinked.filter(({ sent }) => !recordProblem(sent)), ...holders.keys()], papers);
  // A refid is free only if its own item can move too.
  for (let count = Infinity; moves.length < count;) {
    count = moves.length;
    const moving = new Set(moves.map(({ itemId }) => itemId));
    moves = moves.filter(({ to }) => !holders.has(to) || moving.has(holders.get(to) ?? 0));
  }
  return moves;
}

/** A refid that a reader derived from the entry changes with the entry. */
async function itemsUnderFormerRefids(
  trx: Transaction,
  { caller, userid }: Deposit,
  entries: readonly KeyedEntry[],
): Promise<RefidMove[]> {
  if (entries.length === 0) return [];
  const byFormerRefid = new Map(entries.toReversed().map((entry) => [entry.formerRefid, entry]));
  const links = await trx
    .selectFrom('sync_links')
    .select(['item_id', 'refid'])
    .where((where) => where.and({ userid, account: caller.name }))
    .where('refid', '=', anyOf([...byFormerRefid.keys()]))
    .execute();
  const refids = new Map(links.map(({ item_id, refid }) => [item_id, refid ?? '']));
  return (await loadMatchedItems(trx, [...refids.keys()])).flatMap(({ id, profile }) => {
    const to = byFormerRefid.get(refids.get(id));
    const sent = to && profileOf(completeRecord(to.sent));
    return sent && (sameTitle(profile, sent) || compare(profile, sent).verdict !== 'different')
      ? { itemId: id, to }
      : [];
  });
}

/** The owner's items that hold these entries' papers, and for which this account has no refid. */
async function itemsWithoutRefid(
  trx: Transaction,
  { caller, userid }: Deposit,
  entries: readonly KeyedEntry[],
): Promise<RefidMove[]> {
  if (entries.length === 0) return [];
  const { rows } = await sql<{ id: number; isIndexed: boolean | null }>`
    select id, (select version = items.version from match_entries where item_id = id) as "isIndexed" from items
    where userid = ${userid} and withdrawn_by is null
      and (select refid from sync_links where item_id = id and account = ${caller.name}) is null`.execute(trx);
  if (rows.length === 0) return [];
  const keys = await mapYielding(entries, ({ sent }) => keysOf(profileOf(completeRecord(sent))));
  const holders = new KeyHolders();
  await holders.addIndexed(trx, keys.flat());
  const candidates = new Set(keys.flatMap((own) => holders.candidatesFor(own)));
  const ids = rows.filter(({ id, isIndexed }) => !isIndexed || candidates.has(id)).map(({ id }) => id);
  return pairUp(entries, await loadMatchedItems(trx, ids));
}

/** Gives each entry, in order, the oldest item that is the same paper and is not yet taken. */
async function pairUp(
  entries: readonly KeyedEntry[],
  papers: readonly { id: number; profile: Profile }[],
): Promise<RefidMove[]> {
  const holders = new KeyHolders();
  await mapYielding(papers, ({ profile }, at) => holders.add(at, keysOf(profile)));
  const taken = new Set<number>();
  const moves = await mapYielding(entries, (to) => {
    const profile = profileOf(completeRecord(to.sent));
    const paper = holders
      .candidatesFor(keysOf(profile))
      .sort((a, b) => a - b)
      .flatMap((at) => papers[at] ?? [])
      .find((one) => !taken.has(one.id) && compare(one.profile, profile).verdict === 'same');
    if (paper) taken.add(paper.id);
    return paper ? [{ itemId: paper.id, to }] : [];
  });
  return moves.flat();
}

/** The refids are cleared first, since two items may be swapping theirs. */
async function moveRefids(trx: Transaction, { caller, userid }: Deposit, moves: readonly RefidMove[]): Promise<void> {
  if (moves.length === 0) return;
  const ids = moves.map(({ itemId }) => itemId);
  await sql`update sync_links set refid = null where item_id = any(${ids}) and account = ${caller.name}`.execute(trx);
  await sql`
    insert into sync_links (item_id, account, userid, refid, refid_is_number, sent_hash)
    select item_id, ${caller.name}, ${userid}, refid, is_number, gen_random_uuid()
    from unnest(${ids}::bigint[], ${moves.map(({ to }) => to.refid)}::text[], ${moves.map(({ to }) => to.isNumber)}::boolean[])
      as moves (item_id, refid, is_number)
    on conflict (item_id, account) do update set refid = excluded.refid, refid_is_number = excluded.refid_is_number`.execute(
    trx,
  );
  await logChanges(trx, 'sync', ids);
}
