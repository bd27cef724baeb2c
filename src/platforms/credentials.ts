import { basicCredentials, type Credentials } from '../infra/outbound/outbound.ts';
import type { Platform } from './platform.ts';

/** The platform's own form of the credentials, or else Basic. They go only to the origin of `url`. */
export function credentialsFor(
  platform: Pick<Platform, 'authorization'> | undefined,
  url: string,
  { username, password }: { readonly username: string; readonly password: string },
): Credentials {
  const basic = basicCredentials(url, username, password);
  return { ...basic, authorization: platform?.authorization?.(username, password) ?? basic.authorization };
}
