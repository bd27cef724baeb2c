import { setMaxListeners } from 'node:events';
import { repeat, type Running } from '../../infra/repeat.ts';
import type { Context } from '../../repository/context.ts';
import type { DeliverySettings } from '../delivery-settings.ts';
import type { Connections } from '../workers/connections.ts';
import { readHoldings } from './read-holdings.ts';
import { type ClaimedReading, claimReadings, ReaderLease } from './reader-lease.ts';
import { REFRESH_GRACE_MS } from './reading.ts';
import { wakeWaiting } from './wake-deliveries.ts';

const SWEEP_MS = 200;
/** Most of a reader's time is spent waiting for a reply, so a few hung targets block no others. */
const TARGETS_AT_ONCE = 32;

/** Keeps the holdings of every target current. A lease in Postgres gives each target one reader among all workers. */
export function startReaders(context: Context, { leaseMs }: DeliverySettings, connections: Connections): Running {
  const { db, log } = context;
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const readers = new Set<Promise<void>>();

  async function read(claimed: ClaimedReading): Promise<void> {
    const lease = new ReaderLease(db, claimed, leaseMs, stopping.signal);
    // A renewal that fails is made again, or the lease ends and the reading goes on elsewhere.
    const renewals = setInterval(() => void renew(lease).catch(() => {}), Math.min(leaseMs / 3, REFRESH_GRACE_MS));
    await readHoldings(context, connections, claimed.name, lease).catch((error: unknown) => {
      if (!lease.signal.aborted)
        log.warn({ err: error, target: claimed.name }, 'could not record a reading of holdings');
    });
    clearInterval(renewals);
  }

  const sweep = repeat(log, 'the sweep for holdings to read', SWEEP_MS, async () => {
    const room = TARGETS_AT_ONCE - readers.size;
    const claims = room > 0 ? await claimReadings(db, room, leaseMs) : [];
    for (const claimed of claims) {
      const reader = read(claimed).finally(() => readers.delete(reader));
      readers.add(reader);
    }
    return claims.length > 0 && claims.length === room ? SWEEP_MS / 10 : SWEEP_MS;
  });
  return {
    async stop() {
      await sweep.stop();
      stopping.abort();
      await Promise.all(readers);
    },
  };
}

function renew(lease: ReaderLease): Promise<unknown> {
  return lease.save(async (trx, { isSlow, method }, { target }) => {
    if (!isSlow && method !== 'search') await wakeWaiting(trx, target.name);
    return { isSlow: true };
  });
}
