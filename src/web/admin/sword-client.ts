import { clientOf } from '../../delivery/targets/client-of.ts';
import { openCredentials } from '../../delivery/targets/credentials.ts';
import { targetNamed } from '../../delivery/targets/load-targets.ts';
import type { Target } from '../../delivery/targets/target.ts';
import { credentialsFor } from '../../platforms/credentials.ts';
import { platformNamed } from '../../platforms/platforms.ts';
import { type Caller, requireAdmin } from '../../repository/accounts/caller.ts';
import { audit } from '../../repository/audit.ts';
import type { Context } from '../../repository/context.ts';
import { invalid, notFound } from '../../repository/refusal.ts';
import { asFault, DepositFault } from '../../sword-client/deposit-fault.ts';
import { depositFile, type FileDeposit, type FileReceipt, type Place } from '../../sword-client/deposit-file.ts';
import type { Service } from '../../sword-client/service-document.ts';
import { type TrialName, type TrialResult, tryFault } from '../../sword-client/trials.ts';
import { createWire, type ExchangeSummary, type Wire } from '../../sword-client/wire.ts';

/** The result of reading a service document. Either `service` or `fault` is set. */
export interface Browsed {
  readonly target: Target;
  readonly service?: Service;
  /** The collection that the target's deliveries go to. */
  readonly usual?: string;
  readonly fault?: string;
  readonly exchanges: readonly ExchangeSummary[];
}

/** One request of a manual deposit. It has a `receipt` or a `fault`, or a `trial` if a fault switch was on. */
export interface ManualDeposit {
  readonly receipt?: FileReceipt;
  readonly fault?: DepositFault;
  readonly trial?: TrialResult;
  readonly exchanges: readonly ExchangeSummary[];
}

export function speaksSword({ platform }: { readonly platform: string }): boolean {
  return platform !== 'em-loader';
}

export async function browseTarget(context: Context, caller: Caller, name: string): Promise<Browsed> {
  requireAdmin(caller);
  const target = await targetNamed(context.db, name);
  if (!speaksSword(target)) throw notFound(`SWORD server named ${name}`);
  const exchanges: ExchangeSummary[] = [];
  try {
    const { service, collection } = await clientOf(context, target).discover({ log: (one) => exchanges.push(one) });
    return { target, service, usual: collection?.url, exchanges };
  } catch (error) {
    return { target, fault: asFault(error).message, exchanges };
  }
}

/** Sends the file once, or once for each chosen fault. This creates no delivery, so it is not polled or retried. */
export async function depositByHand(
  context: Context,
  caller: Caller,
  { target, service, fault }: Browsed,
  wanted: { readonly collection: string; readonly deposit: FileDeposit; readonly faults: readonly TrialName[] },
): Promise<ManualDeposit[]> {
  requireAdmin(caller);
  const { deposit, faults } = wanted;
  const collection = service?.collections.find(({ url }) => url === wanted.collection);
  if (!service || !collection) throw invalid(`Nothing was sent. ${fault ?? 'Choose one of its collections.'}`);
  const detail = { collection: collection.url, file: deposit.content.name, faults: [...faults] };
  await audit(context.db, caller, 'target.deposit_by_hand', target.name, detail);

  const attempt = async (send: (place: Place) => Promise<Partial<ManualDeposit>>): Promise<ManualDeposit> => {
    const exchanges: ExchangeSummary[] = [];
    try {
      return { ...(await send({ service, collection, wire: wireTo(context, target, exchanges) })), exchanges };
    } catch (error) {
      return { fault: asFault(error), exchanges };
    }
  };
  if (faults.length === 0) return [await attempt(async (place) => ({ receipt: await depositFile(deposit, place) }))];
  const attempts: ManualDeposit[] = [];
  for (const name of faults)
    attempts.push(await attempt(async (place) => ({ trial: await tryFault(name, deposit, place) })));
  return attempts;
}

function wireTo({ outbound, secrets }: Context, target: Target, exchanges: ExchangeSummary[]): Wire {
  const { username, password } = openCredentials(secrets, target);
  return createWire({
    outbound,
    credentials: credentialsFor(platformNamed(target.platform), target.url, { username, password }),
    secrets: [password || username],
    log: (exchange) => exchanges.push(exchange),
  });
}
