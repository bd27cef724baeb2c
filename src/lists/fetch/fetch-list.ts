import { hash } from 'node:crypto';
import { sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import { type Caller, requireManages, useridFor } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { batchesBySize, type SizedItems } from '../../repository/items/item-batches.ts';
import { positionOf } from './cursor.ts';
import { listEntries } from './list-entries.ts';

export interface FetchRequest {
  readonly userid?: string;
  /** Only what changed after this cursor, withdrawals included. */
  readonly since?: string;
  readonly limit?: number;
  /** Only items with a greater submission id. */
  readonly after?: number;
}

export interface FetchedList {
  /** Taken before any entry is read: a change that lands meanwhile is sent again next time, never missed. */
  readonly cursor: string;
  /** For the ETag. It stays the same as long as this caller would get the same entries. */
  readonly tag: string;
  /** The `after` of the next page, if `limit` cut the list short. */
  readonly next: number | undefined;
  /** Entries as JSON, with commas between. No connection is held between batches, so a slow client blocks nobody. */
  batches(): AsyncIterable<Buffer>;
}

const ENTRIES_PER_BATCH = 1000;

export async function fetchList(context: Context, caller: Caller, request: FetchRequest): Promise<FetchedList> {
  const userid = useridFor(caller, request.userid);
  requireManages(caller, userid);
  const { cursor, mark, changedIds } = await positionOf(context, userid, request.since);
  const { limit } = request;
  // Without a limit the ids are looked up only in `batches`, which is never called if the client's ETag matches.
  const page = limit === undefined ? undefined : await contentsOf(context.db, userid, changedIds, request);

  async function* batches(): AsyncGenerator<Buffer> {
    const { ids, sizes } = page ?? (await contentsOf(context.db, userid, changedIds, request));
    let reading: Promise<Buffer> | undefined;
    for (const batch of batchesBySize({ ids: ids.slice(0, limit), sizes }, ENTRIES_PER_BATCH)) {
      const ready = reading;
      // Postgres reads the next batch while this one is being sent.
      reading = listEntries(context, caller, batch, changedIds !== undefined);
      reading.catch(() => {});
      if (ready) yield await ready;
    }
    if (reading) yield await reading;
  }

  const tag = hash('sha1', JSON.stringify([mark, caller, userid, request, context.urls.base]), 'base64url');
  const next = limit !== undefined && page && page.ids.length > limit ? page.ids[limit - 1] : undefined;
  return { cursor, tag, next, batches };
}

/** One more than the limit, to show whether there is a next page. */
async function contentsOf(
  db: Database,
  userid: string,
  changedIds: readonly number[] | undefined,
  { after = 0, limit }: FetchRequest,
): Promise<SizedItems> {
  const none = { ids: [], sizes: [] };
  if (changedIds?.length === 0) return none;
  const { rows } = await sql<SizedItems>`
    select to_json(array_agg(id)) as ids, to_json(array_agg(record_bytes)) as sizes from (
      select id, record_bytes from items
      where userid = ${userid} and id > ${after} and ${changedIds ? sql`id = any(${changedIds})` : sql`withdrawn_by is null`}
      order by id limit ${limit === undefined ? null : limit + 1}
    ) as listed having count(*) > 0`.execute(db);
  return rows[0] ?? none;
}
