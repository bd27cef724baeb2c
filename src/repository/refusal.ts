export type RefusalKind =
  | 'invalid'
  | 'unauthenticated'
  | 'forbidden'
  | 'not_found'
  | 'conflict'
  | 'gone'
  | 'stale'
  | 'too_large'
  | 'unsupported'
  | 'throttled'
  | 'unavailable';

/** A request that is turned down, with a stable code for programs and a message for people. */
export class Refusal extends Error {
  constructor(
    readonly kind: RefusalKind,
    readonly code: string,
    message: string,
    readonly retryAfterSeconds?: number,
  ) {
    super(message);
  }
}

export function forbidden(message: string): Refusal {
  return new Refusal('forbidden', 'forbidden', message);
}

export function notFound(what: string): Refusal {
  return new Refusal('not_found', 'not_found', `There is no ${what}.`);
}

export function invalid(message: string, code = 'invalid_request'): Refusal {
  return new Refusal('invalid', code, message);
}
