import { preparedStatement } from '../../infra/postgres/statements.ts';
import type { Context } from '../../repository/context.ts';
import { invalid, Refusal } from '../../repository/refusal.ts';

/** The current place of an owner's list in the change log. */
export interface Position {
  /** The epoch and a Postgres snapshot: what has been seen is exactly what that snapshot shows. */
  readonly cursor: string;
  /** Changes whenever the list may have changed. The ETag is made from it. */
  readonly mark: string;
  /** The items changed since the given cursor, in order of id. Undefined if no cursor was given. */
  readonly changedIds: readonly number[] | undefined;
}

interface Cursor {
  readonly epoch: string;
  readonly snapshot: string;
}

interface PositionRow extends Cursor {
  readonly latest: string;
  readonly expired: boolean;
  readonly changed: number[] | null;
}

const readPosition = preparedStatement<PositionRow>(`
  select epoch, pg_current_snapshot() as snapshot,
    coalesce((select txid from changes where userid = $1 order by txid desc limit 1), pruned_through) as latest,
    pg_snapshot_xmin($2) <= pruned_through or pg_snapshot_xmax($2) > pg_snapshot_xmax(pg_current_snapshot()) as expired,
    (select json_agg(distinct item_id order by item_id) from changes, unnest(item_ids) as item_id
      where userid = $1 and txid >= pg_snapshot_xmin($2) and not pg_visible_in_snapshot(txid, $2)) as changed
  from installation`);

export async function positionOf({ db }: Context, userid: string, since: string | undefined): Promise<Position> {
  const seen = since === undefined ? undefined : decodeCursor(since);
  const [now] = await readPosition(db, [userid, seen?.snapshot]);
  if (!now) throw new Error('The installation row is missing.');
  if (seen && (now.expired || seen.epoch !== now.epoch)) {
    throw new Refusal('gone', 'cursor_expired', 'The cursor can no longer be honoured. Fetch the whole list again.');
  }
  // An older transaction that is still open may yet add to the log behind the latest row.
  const open = (now.snapshot.split(':')[2] ?? '')
    .split(',')
    .filter((txid) => txid && BigInt(txid) < BigInt(now.latest));
  return {
    cursor: Buffer.from(`${now.epoch}/${now.snapshot}`).toString('base64url'),
    mark: [now.epoch, now.latest, ...open].join(),
    changedIds: seen && (now.changed ?? []),
  };
}

function decodeCursor(text: string): Cursor {
  const parts = /^([0-9a-f-]{36})\/(([1-9]\d{0,17}):(\d{1,18}):(\d{1,18}(?:,\d{1,18})*)?)$/.exec(
    Buffer.from(text, 'base64url').toString('latin1').slice(0, 50_000),
  );
  const [, epoch, snapshot, xmin = '', xmax = '', open = ''] = parts ?? [];
  const txids = [xmin, ...open.split(',').filter(Boolean)].map(Number);
  const ordered = txids.every(
    (txid, index) => txid >= (txids[index - 1] ?? 0) && txid < Number(xmax) + (index === 0 ? 1 : 0),
  );
  if (!epoch || !snapshot || !ordered)
    throw invalid('That is not a cursor from an Offprint-Cursor header.', 'invalid_cursor');
  return { epoch, snapshot };
}
