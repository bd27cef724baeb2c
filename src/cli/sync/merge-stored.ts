import { type Connection, OffprintError } from '../../client/connection.ts';
import { type Duplicate, storedDuplicates } from './duplicates.ts';
import type { Sync } from './sync.ts';

/** Merges the items of entries that an earlier sync sent. That is final, so each must be named by its key. */
export async function mergeStoredEntries(
  { file, state, exchange, isDryRun }: Sync,
  connection: Connection,
  keys: readonly string[],
): Promise<{ merged: Duplicate[]; refusals: string[] }> {
  const [merged, refusals]: [Duplicate[], string[]] = [[], []];
  for (const local of file.entries.filter(({ key }) => keys.includes(key))) {
    const known = state.known.get(local.key);
    if (!known || known.merged) continue;
    await exchange.fetchAll();
    const item = exchange.fetched.get(known.id);
    // The refid shows that the saved id is still this entry's.
    if (!item || String(item.refid) !== local.key) continue;
    const duplicate = storedDuplicates(exchange, local, item).find(({ original }) => original);
    if (!duplicate) continue;
    try {
      if (!isDryRun)
        await connection.request('POST', `/api/items/${known.id}/merge`, { json: { into: duplicate.itemId } });
      if (!isDryRun) exchange.fetched.delete(known.id);
      merged.push({ ...duplicate, decision: 'merge' });
    } catch (error) {
      if (!(error instanceof OffprintError && error.status >= 400 && error.status < 500)) throw error;
      refusals.push(`${local.key}: ${error.message}`);
    }
  }
  return { merged, refusals };
}
