import type { Secrets } from '../../infra/secrets.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import type { Target } from './target.ts';

export interface TargetCredentials {
  readonly username: string;
  readonly password: string;
}
type CredentialColumns = Pick<Target, 'username' | 'sealed_credentials'>;

/** A user name with no password is a token, as at Dataverse, so it too is kept only under encryption. */
export function sealCredentials(secrets: Secrets, { username, password }: TargetCredentials): CredentialColumns {
  return {
    username: password ? username : '',
    sealed_credentials: username || password ? secrets.encrypt(JSON.stringify({ username, password })) : null,
  };
}

export function openCredentials(
  secrets: Secrets,
  { username, sealed_credentials }: CredentialColumns,
): TargetCredentials {
  if (sealed_credentials === null) return { username, password: '' };
  try {
    return JSON.parse(secrets.decrypt(sealed_credentials)) as TargetCredentials;
  } catch {
    throw new DepositFault(
      'target',
      "The target's credentials were stored under another OFFPRINT_SECRET. Enter them again.",
    );
  }
}
