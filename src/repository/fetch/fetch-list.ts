import { hash } from 'node:crypto';
import { type RawBuilder, sql } from 'kysely';
import { type Caller, requireManages, useridFor } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { positionOf } from './cursor.ts';
import { type ListedEntry, readBatch } from './list-entries.ts';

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
  /** The same as long as this caller would get the same entries. */
  readonly tag: string;
  /** The `after` of the next page, if `limit` cut the list short. */
  readonly next: number | undefined;
  /** Holds no connection between batches, so a slow reader costs nothing. */
  batches(): AsyncIterable<readonly ListedEntry[]>;
}

const ENTRIES_PER_BATCH = 2000;

export async function fetchList(context: Context, caller: Caller, request: FetchRequest): Promise<FetchedList> {
  const userid = useridFor(caller, request.userid);
  requireManages(caller, userid);
  const { cursor, mark, changedIds } = await positionOf(context, userid, request.since);
  const { after = 0, limit } = request;
  const next = limit === undefined ? undefined : await endOfPage(context, userid, changedIds, after, limit);
  const last = next ?? Number.MAX_SAFE_INTEGER;

  async function* batches(): AsyncGenerator<readonly ListedEntry[]> {
    for (let from = after; ;) {
      const ids = changedIds?.filter((id) => id > from && id <= last).slice(0, ENTRIES_PER_BATCH);
      if (ids?.length === 0) return;
      const condition = ids
        ? sql`id = any(${ids}) and userid = ${userid}`
        : sql`${listed(userid, from)} and id <= ${last}`;
      const { entries, full } = await readBatch(context, caller, condition, ENTRIES_PER_BATCH);
      if (entries.length > 0) yield entries;
      const reached = full ? entries.at(-1)?.id : ids?.at(-1);
      if (reached === undefined) return;
      from = reached;
    }
  }

  const tag = hash('sha1', JSON.stringify([mark, caller, userid, request, context.urls.base]), 'base64url');
  return { cursor, tag, next, batches };
}

function listed(userid: string, after: number): RawBuilder<boolean> {
  return sql`userid = ${userid} and id > ${after} and withdrawn_by is null`;
}

async function endOfPage(
  { db }: Context,
  userid: string,
  changedIds: readonly number[] | undefined,
  after: number,
  limit: number,
): Promise<number | undefined> {
  const lastAndNext = changedIds
    ? changedIds.filter((id) => id > after).slice(limit - 1, limit + 1)
    : (
        await db
          .selectFrom('items')
          .select('id')
          .where(listed(userid, after))
          .orderBy('id')
          .offset(limit - 1)
          .limit(2)
          .execute()
      ).map(({ id }) => id);
  return lastAndNext.length === 2 ? lastAndNext[0] : undefined;
}
