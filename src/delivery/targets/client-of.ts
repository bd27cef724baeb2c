import { SECOND } from '../../infra/backoff.ts';
import type { Outbound } from '../../infra/outbound/outbound.ts';
import type { Context } from '../../repository/context.ts';
import { connectTarget } from '../target-client/connect-target.ts';
import type { SignInGuard, TargetClient } from '../target-client/target-client.ts';
import { openCredentials, type TargetCredentials } from './credentials.ts';
import { signInGuard } from './sign-in.ts';
import type { Target } from './target.ts';

type Address = Pick<Target, 'platform' | 'url' | 'collection' | 'timeout_seconds'> & { readonly options: unknown };

export function clientOf({ db, secrets, outbound }: Context, target: Target): TargetClient {
  return clientAt(outbound, target, openCredentials(secrets, target), signInGuard(db, target));
}

export function clientAt(
  outbound: Outbound,
  address: Address,
  credentials: TargetCredentials,
  guard?: SignInGuard,
): TargetClient {
  const { platform, url, collection, options, timeout_seconds } = address;
  const silenceMs = timeout_seconds * SECOND;
  return connectTarget(
    { platform, url, collection, options, ...credentials },
    {
      ...outbound,
      send: (request) => outbound.send({ silenceMs, ...request }),
      stream: (request) => outbound.stream({ silenceMs, ...request }),
    },
    guard,
  );
}

/** Differs whenever `clientOf` would give another client. */
export function clientKey({ platform, url, collection, options, timeout_seconds, sealed_credentials }: Target): string {
  return JSON.stringify([platform, url, collection, options, timeout_seconds, sealed_credentials]);
}
