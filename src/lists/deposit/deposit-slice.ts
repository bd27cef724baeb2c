import { mapYielding } from '../../infra/event-loop.ts';
import type { Transaction } from '../../infra/postgres/database.ts';
import { itemStatus, NO_ITEM } from '../../repository/items/item-status.ts';
import { saveRevisions } from '../../repository/items/save-revisions.ts';
import type { Urls } from '../../repository/urls.ts';
import { type Duplicates, duplicatesOf } from '../../repository/works/duplicates-of.ts';
import { createItems } from './create-items.ts';
import type { EntryStatus, ParsedEntry } from './entry.ts';
import { type Claims, findItems, type ItemMatch, type Match } from './find-items.ts';
import { planUpdate, planWithoutRecord } from './plan-update.ts';
import type { Deposit, EntryPlan } from './plan.ts';
import { loadSyncedItems, saveLinks } from './sync-links.ts';

/** Finds, updates or creates each entry's item. The number of statements does not grow with the number of entries. */
export async function depositSlice(
  trx: Transaction,
  urls: Urls,
  deposit: Deposit,
  entries: readonly ParsedEntry[],
  claims: Claims,
): Promise<EntryStatus[]> {
  const matches = await findItems(trx, deposit.caller.name, deposit.userid, entries, claims);
  const updates = await updateItems(trx, deposit, entries, matches);
  const unknown = entries.filter((_entry, index) => matches[index]?.by === 'nothing');
  const creations = await createItems(trx, deposit, unknown);

  const plans = entries.map((entry, index): EntryPlan => {
    const match = matches[index];
    return match?.by === 'mistake' ? { failure: match.failure } : (updates[index] ?? creations.plans.get(entry) ?? {});
  });
  const itemIds = plans.flatMap(({ item, created }) =>
    item && (!created || creations.mayHaveDuplicates) ? item.id : [],
  );
  const duplicates = await duplicatesOf(trx, deposit.caller, itemIds);
  return mapYielding(entries, (entry, index) => {
    const match = matches[index];
    const plan =
      match?.by === 'repetition'
        ? { ...plans[match.index], created: false, revision: undefined }
        : (plans[index] ?? {});
    return entryStatus(urls, entry, plan, plan.item && duplicates.get(plan.item.id));
  });
}

/** What became of each entry that has an item already. */
async function updateItems(
  trx: Transaction,
  deposit: Deposit,
  entries: readonly ParsedEntry[],
  matches: readonly Match[],
): Promise<(EntryPlan | undefined)[]> {
  const { caller, userid } = deposit;
  const merges: { index: number; entry: ParsedEntry; found: ItemMatch }[] = [];
  const aliases: typeof merges = [];
  const plans = await mapYielding(entries, (entry, index) => {
    const found = matches[index];
    if (!found || !('item' in found)) return undefined;
    if (found.item.mergedInto !== null && !entry.withdraw) return void aliases.push({ index, entry, found });
    const plan = planWithoutRecord(deposit, entry, found);
    if (!plan) merges.push({ index, entry, found });
    return plan;
  });

  const wanted = merges.map(({ entry, found }) => ({ id: found.item.id, baseVersion: entry.baseVersion }));
  const synced = await loadSyncedItems(trx, caller.name, wanted);
  const merged = await mapYielding(merges, ({ index, entry, found }, position) => {
    const item = synced[position];
    if (!item) throw new Error(`Item ${found.item.id} vanished under its owner's lock.`);
    return { index, plan: planUpdate(deposit, entry, found, item) };
  });
  const revisions = merged.flatMap(({ plan }) => plan.revision ?? []);
  const links = merged.flatMap(({ plan }) => plan.link ?? []);
  const saved = new Map((await saveRevisions(trx, caller.name, revisions)).map((item) => [item.id, item]));
  await saveLinks(trx, caller.name, userid, links);
  for (const { index, plan } of merged)
    plans[index] = { ...plan, item: plan.item && (saved.get(plan.item.id) ?? plan.item) };
  for (const { index, entry, found } of aliases) plans[index] = await updateSurvivor(trx, deposit, entry, found);
  return plans;
}

/** An entry that names a merged item edits the survivor, from the base that the account last sent for the merged one. */
async function updateSurvivor(
  trx: Transaction,
  deposit: Deposit,
  entry: ParsedEntry,
  found: ItemMatch,
): Promise<EntryPlan> {
  const { caller, userid } = deposit;
  const wanted = [found.item.id, found.item.mergedInto ?? 0].map((id) => ({ id, baseVersion: undefined }));
  const [merged, survivor] = await loadSyncedItems(trx, caller.name, wanted);
  if (!merged || !survivor) throw new Error(`Item ${found.item.id} was merged into one that is missing.`);
  if (survivor.item.withdrawnBy !== null) return { item: survivor.item };
  const known = { ...found, item: { ...found.item, ...survivor.item } };
  const plan = planUpdate(deposit, { ...entry, baseVersion: undefined }, known, { ...merged, item: survivor.item });
  const [saved] = await saveRevisions(trx, caller.name, plan.revision ? [plan.revision] : []);
  await saveLinks(trx, caller.name, userid, plan.link ? [{ ...plan.link, itemId: found.item.id }] : []);
  return { ...plan, item: saved ?? plan.item };
}

function entryStatus(urls: Urls, entry: ParsedEntry, plan: EntryPlan, duplicates: Duplicates | undefined): EntryStatus {
  const { item, failure, created, revision } = plan;
  const status: EntryStatus = Object.assign(
    item ? itemStatus(urls, item, plan.conflicts, duplicates) : { ...NO_ITEM },
    {
      client_refid: entry.clientRefid,
      repo_action: failure ? 'failed' : created ? 'created' : revision ? 'updated' : 'unchanged',
    } as const,
  );
  if (failure) {
    const place = entry.line === undefined ? '' : `Line ${entry.line}: `;
    status.repo_error = failure.code;
    status.repo_statusmsg = `${place}${failure.message} ${status.repo_statusmsg}`.trim();
  }
  const warnings = [...entry.warnings, ...(plan.warnings ?? [])];
  if (warnings.length > 0) status.repo_warnings = warnings;
  return status;
}
