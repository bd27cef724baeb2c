import { after, type Backoff, backoffMs, HOUR, MINUTE, SECOND } from '../../infra/backoff.ts';
import { errorMessage } from '../../infra/start-error.ts';
import type { Endpoint } from '../../platforms/platform.ts';
import { platformNamed } from '../../platforms/platforms.ts';
import type { Context } from '../../repository/context.ts';
import { asFault, DepositFault } from '../../sword-client/deposit-fault.ts';
import { afterHealthReport, paceOf } from '../targets/health.ts';
import { targetNamed } from '../targets/load-targets.ts';
import type { Target } from '../targets/target.ts';
import type { Connections } from '../workers/connections.ts';
import { discoverOai } from './discover-oai.ts';
import { type AskOai, oaiRequests } from './oai-requests.ts';
import { readInReview } from './read-in-review.ts';
import { readOai } from './read-oai.ts';
import type { ReaderLease } from './reader-lease.ts';
import type { Reading } from './reading.ts';
import { searchHoldings } from './search-holdings.ts';
import { wakeWaiting, wakeWithHolding } from './wake-deliveries.ts';

const RETRIES: Backoff = { firstMs: SECOND, factor: 1.6, mostMs: 5 * MINUTE };
const REDISCOVERY_MS = 6 * HOUR;
const NOTHING_TO_READ =
  'Offprint found no OAI-PMH service, so it cannot tell what this repository already has. If there is one, give its address as the holdings setting.';
const RELEASED = { holdings_lease: null, holdings_busy_until: null } as const;

/** Reads or refreshes one target's holdings, records how that went, and gives up the lease. */
export async function readHoldings(
  context: Context,
  connections: Connections,
  name: string,
  lease: ReaderLease,
): Promise<void> {
  const target = await targetNamed(context.db, name);
  let isTargetDown = true;
  try {
    if (target.holdings === 'off') await adoptMethod(lease, { method: 'none' });
    else {
      const { client } = connections(target);
      const to = await client.endpointFor(undefined, { signal: lease.signal });
      isTargetDown = false;
      const ask = oaiRequests(context, target, lease.signal);
      const saved = target.holdings_reading;
      if (saved.isTargetDown) await recordTargetIsUp(lease);
      const reading = saved.method && saved.method !== 'none' ? saved : await discover(target, to, ask, lease);
      // A record that is published meanwhile is then seen twice, and not missed.
      if (reading.method !== 'none') await readInReview(context.db, { target, to, client, lease });
      if (reading.service) await readOai({ target, to, ask, lease }, reading.service, reading);
      if (reading.method === 'search') await search(context, target, to, lease);
    }
    await recordSuccess(lease);
  } catch (error) {
    if (lease.signal.aborted) {
      // This fails if the lease is lost, and then there is nothing to give up.
      await lease.save(() => ({ isSlow: false, columns: RELEASED })).catch(() => {});
      return;
    }
    const isOurs = !(error instanceof DepositFault);
    if (isOurs) context.log.error({ err: error, target: name }, 'reading holdings failed within Offprint');
    const fault = isOurs ? new DepositFault('retry', `Offprint itself failed: ${errorMessage(error)}`) : error;
    await recordFailure(lease, fault, isTargetDown);
  }
}

async function discover(target: Target, to: Endpoint, ask: AskOai, lease: ReaderLease): Promise<Reading> {
  const service = await discoverOai(target, to, ask);
  if (service) return adoptMethod(lease, { method: 'oai-pmh', service });
  return adoptMethod(lease, { method: platformNamed(target.platform).holdings?.search ? 'search' : 'none' });
}

/** Forgets whatever was read before, which may have been another repository's. */
function adoptMethod(lease: ReaderLease, found: Pick<Reading, 'method' | 'service'>): Promise<Reading> {
  return lease.save(async (trx, _reading, { target }) => {
    await trx.deleteFrom('holdings').where('target', '=', target.name).execute();
    await wakeWithHolding(trx, target.name);
    await wakeWaiting(trx, target.name);
    return { ...found, records: 0, columns: { holdings_read_at: null } };
  });
}

/** The first search is also the discovery of whether the target has one. */
async function search({ db }: Context, target: Target, to: Endpoint, lease: ReaderLease): Promise<void> {
  await searchHoldings(db, target, to, lease).catch(async (error: unknown) => {
    const isAbsent = [200, 401, 403, 404].includes(asFault(error).details.status ?? 0);
    if (!isAbsent || (await lease.save(() => ({}))).hasSearched) throw error;
    await adoptMethod(lease, { method: 'none' });
  });
}

async function recordTargetIsUp(lease: ReaderLease): Promise<void> {
  await lease.save(async (trx, _reading, { target, now }) => {
    await wakeWaiting(trx, target.name);
    const columns = afterHealthReport(paceOf(target), { fault: undefined, isProbe: true, deposits: [] }, now);
    return { isTargetDown: false, failures: 0, message: '', columns };
  });
}

async function recordSuccess(lease: ReaderLease): Promise<void> {
  await lease.save(async (trx, { method }, { target, now }) => {
    // A search has woken the deliveries that it was for.
    if (method !== 'search' || !target.holdings_read_at) await wakeWaiting(trx, target.name);
    const holdings_busy_until = method === 'none' ? after(now, REDISCOVERY_MS) : null;
    return {
      isSlow: false,
      failures: 0,
      message: method === 'none' ? NOTHING_TO_READ : '',
      columns: { ...RELEASED, holdings_busy_until, holdings_read_at: now },
    };
  });
}

/** No deposit is tried while the holdings are unread, so the reader has to report a target that is down. */
async function recordFailure(lease: ReaderLease, fault: DepositFault, isTargetDown: boolean): Promise<void> {
  await lease.save(async (trx, before, { target, now }) => {
    const { method, failures = 0 } = before;
    if (method === 'none') return { columns: { ...RELEASED, holdings_busy_until: after(now, REDISCOVERY_MS) } };
    if (failures === 0 || isTargetDown !== before.isTargetDown) await wakeWaiting(trx, target.name);
    const report = { fault, isProbe: true, deposits: [] };
    const pace = isTargetDown ? afterHealthReport(paceOf(target), report, now) : undefined;
    const holdings_busy_until = pace?.retry_at ?? after(now, backoffMs(RETRIES, failures, fault.details.retryAfterMs));
    return {
      isSlow: false,
      failures: failures + 1,
      isTargetDown,
      message: fault.message,
      columns: { ...pace, ...RELEASED, holdings_busy_until },
    };
  });
}
