import type { OutboundFailure } from '../infra/outbound/outbound-failure.ts';
import type { Reply } from '../infra/outbound/outbound.ts';
import { retryAfterMs } from '../infra/outbound/retry-after.ts';
import { DepositFault, type FaultKind } from './deposit-fault.ts';
import { readServerError } from './error-document.ts';

/** Only a request that `creates` an item is unsafe to repeat. */
export type Effect = 'reads' | 'creates' | 'changes';

/** Returns the fault kind for a failure after which the server may have carried out the request. */
export function inDoubt(effect: Effect): FaultKind {
  return effect === 'creates' ? 'unknown' : 'retry';
}

export function faultOfFailure({ reason, message, mayHaveArrived }: OutboundFailure, effect: Effect): DepositFault {
  if (reason === 'connect') return new DepositFault('target', message);
  return new DepositFault(mayHaveArrived ? inDoubt(effect) : 'retry', message);
}

/** For any reply but a success. */
export function faultOfReply(reply: Reply, effect: Effect, withoutSecrets: (text: string) => string): DepositFault {
  const { status, headers } = reply;
  const { code, words } = readServerError(reply);
  const wait = retryAfterMs(headers);
  // An error page's title usually repeats the status.
  const why =
    status < 400 && headers.location
      ? `it redirects to ${headers.location}`
      : words.replace(new RegExp(`^${status} `), '');
  const message = `${new URL(reply.url).host} answered ${status}${why ? `: ${why}` : '.'}`;
  // SWORD 1 answers 401 for an unknown owner, although the credentials are right.
  const kind = code === 'TargetOwnerUnknown' ? 'refused' : kindOfStatus(status, effect, wait !== undefined);
  return new DepositFault(kind, withoutSecrets(message), { status, code, retryAfterMs: wait });
}

function kindOfStatus(status: number, effect: Effect, saysWhenToReturn: boolean): FaultKind {
  if ([301, 307, 308, 401, 407, 429].includes(status) || (status === 503 && saysWhenToReturn)) return 'target';
  if ([408, 423, 425].includes(status) || (status === 409 && effect !== 'creates')) return 'retry';
  if (status >= 400 && status < 500) return 'refused';
  // A gateway's error says nothing of what the server behind it did, and a 302 or 303 may follow a success.
  return effect === 'reads' && [502, 503, 504].includes(status) ? 'target' : inDoubt(effect);
}
