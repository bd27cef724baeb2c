/**
 * - `target`: the server is down, throttles, or refuses our credentials. Nothing was stored, and no item is to blame.
 * - `refused`: the server will not take this request, and says why. Nothing was stored; repeating it will not help.
 * - `retry`: it failed, and doing the same again cannot make a second item.
 * - `unknown`: a request that makes an item may have taken effect. Look before sending again.
 */
export type FaultKind = 'target' | 'refused' | 'retry' | 'unknown';

export interface FaultDetails {
  readonly status?: number;
  /** The server's own name or number for the error. */
  readonly code?: string;
  readonly retryAfterMs?: number;
  /** With `refused`: the server says that it holds the work already, under this id. */
  readonly existingId?: string;
  /** With `unknown`: if the item turns out to be absent, it was refused, and another attempt would fare the same. */
  readonly refusedIfAbsent?: boolean;
}

/** Its message is fit to show, and quotes the server where the server gave a reason. */
export class DepositFault extends Error {
  constructor(
    readonly kind: FaultKind,
    message: string,
    readonly details: FaultDetails = {},
  ) {
    super(message);
  }
}

/** For `catch`: gives `undefined` for one of these statuses, and passes any other failure on. */
export function undefinedOn(...statuses: number[]): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof DepositFault && statuses.includes(error.details.status ?? 0)) return undefined;
    throw error;
  };
}

/** For `catch`: returns the error if it is a fault, and throws any other error again. */
export function asFault(error: unknown): DepositFault {
  if (error instanceof DepositFault) return error;
  throw error;
}
