import { mapYielding, runYielding } from '../../infra/event-loop.ts';
import type { Transaction } from '../../infra/postgres/database.ts';
import { followPapers, spareKey } from '../../matching/follow-papers.ts';
import type { ListEntry } from '../../record/list-entry.ts';
import { isEmpty, valueText } from '../../record/record.ts';
import { recordProblem } from '../../record/validate.ts';
import type { Caller } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { depositList } from '../deposit/deposit-list.ts';
import { parseEntry } from '../deposit/parse-entry.ts';
import { loadSyncedItems } from '../deposit/sync-links.ts';

/**
 * Moves each item to the key that its paper now has in the file. A deposit cannot, because it may be only a part of the
 * list. Returns the former keys, by the entry's position.
 */
export async function followRenamedKeys(
  context: Context & { readonly db: Transaction },
  caller: Caller,
  userid: string,
  entries: readonly ListEntry[],
): Promise<Map<number, string>> {
  const links = await context.db
    .selectFrom('sync_links')
    .innerJoin('items', 'items.id', 'sync_links.item_id')
    .select(['id', 'refid', 'sent_hash', 'withdrawn_by'])
    .where('sync_links.userid', '=', userid)
    .where('account', '=', caller.name)
    .where('refid', 'is not', null)
    .$narrowType<{ refid: string }>()
    .orderBy('id')
    .execute();
  const byKey = new Map(links.map((link) => [link.refid, link]));
  const keys = new Set<string>();
  const changed = await mapYielding(entries, (entry, position) => {
    const record = 'fields' in entry ? entry.fields : undefined;
    const key = valueText('fields' in entry ? entry.fields['refid'] : entry.refid);
    if (!key || keys.has(key)) return [];
    keys.add(key);
    if (!record || !isEmpty(record['repo_submissionid']) || record['repo_withdraw']) return [];
    const link = byKey.get(key);
    if (link && (link.withdrawn_by !== null || link.sent_hash === parseEntry(entry).sentHash)) return [];
    return recordProblem(record) ? [] : { key, record, position };
  });
  const unsure = changed.flat();
  for (const { key } of unsure) keys.delete(key);
  const free = links.filter(({ refid, withdrawn_by }) => withdrawn_by === null && !keys.has(refid));
  if (unsure.length === 0 || free.length === 0) return new Map();

  // The file is compared with what this account last sent, since the item may have been edited since.
  const synced = await loadSyncedItems(
    context.db,
    caller.name,
    free.map(({ id }) => ({ id, baseVersion: undefined })),
  );
  const papers = free.map(({ id, refid }, at) => ({ id, key: refid, record: synced[at]?.base ?? {} }));
  const { renamed, displaced } = await runYielding(followPapers(unsure, papers));
  const rounds = [
    displaced.map(({ id, key }) => ({ repo_submissionid: id, refid: spareKey(key, id) })),
    [...renamed].map(([{ record }, { id }]) => ({ repo_submissionid: id, refid: record['refid'] })),
  ];
  for (const round of rounds.filter(({ length }) => length > 0))
    await depositList(context, caller, { userid, entries: round.map((fields) => ({ fields })) });
  return new Map([...renamed].map(([{ position }, { key }]) => [position, key]));
}
