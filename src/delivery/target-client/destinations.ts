import { basicCredentials, type Outbound } from '../../infra/outbound/outbound.ts';
import type { Endpoint } from '../../platforms/platform.ts';
import type { platformNamed } from '../../platforms/platforms.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import { chooseCollection, type Service } from '../../sword-client/service-document.ts';
import { type CallOptions, createWire, type Wire } from '../../sword-client/wire.ts';
import type { TargetSettings } from './target-client.ts';

const SERVICE_KEPT_MS = 5 * 60_000;

interface Destinations {
  /** Fetches the service document again. Any failure here is a fault of the target, not of an item. */
  discover(call?: CallOptions): Promise<Service>;
  for(owner: string | undefined, call?: CallOptions): Promise<Endpoint>;
}

export function destinationsOf(
  platform: ReturnType<typeof platformNamed>,
  { url, username, password, collection: wanted, options }: TargetSettings,
  outbound: Outbound,
): Destinations {
  let kept: { service: Promise<Service>; until: number } | undefined;

  function wireFor(owner: string | undefined, call: CallOptions = {}): Wire {
    const basic = basicCredentials(url, username, password);
    return createWire({
      ...call,
      outbound,
      credentials: { ...basic, authorization: platform.authorization?.(username, password) ?? basic.authorization },
      secrets: [password || username], // Dataverse takes its token as the user name.
      headers: owner === undefined ? {} : platform.ownerHeaders?.(owner),
    });
  }

  function discover(call?: CallOptions): Promise<Service> {
    const service = platform
      .discover({ url, username, collection: wanted }, wireFor(undefined, call))
      .catch((error: unknown) => {
        kept = undefined;
        throw error instanceof DepositFault ? new DepositFault('target', error.message, error.details) : error;
      });
    kept = { service, until: Date.now() + SERVICE_KEPT_MS };
    return service;
  }

  return {
    discover,
    async for(owner, call) {
      // Other deliveries share this request, so this delivery's signal must not abort it.
      const service = await (kept && kept.until > Date.now() ? kept.service : discover({ log: call?.log }));
      const collection = chooseCollection(service, wanted);
      if (typeof collection !== 'string')
        return { wire: wireFor(owner, call), service, collection, options, username, owner };
      kept = undefined;
      throw new DepositFault('target', collection);
    },
  };
}
