import type { Outbound } from '../../infra/outbound/outbound.ts';
import { credentialsFor } from '../../platforms/credentials.ts';
import type { Endpoint } from '../../platforms/platform.ts';
import type { platformNamed } from '../../platforms/platforms.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import { chooseCollection, type Service } from '../../sword-client/service-document.ts';
import { type CallOptions, createWire, type Wire } from '../../sword-client/wire.ts';
import type { SignInGuard, SignInOptions, TargetSettings } from './target-client.ts';

const SERVICE_KEPT_MS = 5 * 60_000;

interface Destinations {
  /** Fetches the service document again. Any failure here is a fault of the target, not of an item. */
  discover(call?: SignInOptions): Promise<Service>;
  for(owner: string | undefined, call?: CallOptions): Promise<Endpoint>;
}

export function destinationsOf(
  platform: ReturnType<typeof platformNamed>,
  { url, username, password, collection: wanted, options }: TargetSettings,
  outbound: Outbound,
  guard: SignInGuard = (signIn) => signIn(),
): Destinations {
  const client = platform.signedIn?.(outbound, { url, username, password }) ?? outbound;
  let kept: { service: Promise<Service>; until: number } | undefined;

  function wireFor(owner: string | undefined, call: CallOptions = {}): Wire {
    return createWire({
      signal: call.signal,
      log(exchange) {
        // The next call must then sign in again, under the guard.
        if (exchange.status === 401) kept = undefined;
        call.log?.(exchange);
      },
      outbound: client,
      credentials: credentialsFor(platform, url, { username, password }),
      secrets: [password || username], // Dataverse takes its token as the user name.
      headers: owner === undefined ? {} : platform.ownerHeaders?.(owner),
    });
  }

  function discover(call: SignInOptions = {}): Promise<Service> {
    const signIn = (): Promise<Service> =>
      platform.discover({ url, username, collection: wanted }, wireFor(undefined, call)).catch((error: unknown) => {
        throw error instanceof DepositFault ? new DepositFault('target', error.message, error.details) : error;
      });
    const service = guard(signIn, call).catch((error: unknown) => {
      kept = undefined;
      throw error;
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
