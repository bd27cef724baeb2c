export type FailureCause =
  'address' | 'forbidden' | 'connect' | 'timeout' | 'broken' | 'too_large' | 'aborted' | 'body';

/** A request that ended without a whole reply. */
export class OutboundFailure extends Error {
  constructor(
    /** `forbidden` is the address guard; `body` is a failure to read what we were to send. */
    readonly reason: FailureCause,
    message: string,
    /** False only when it is certain that no byte of the request left, so that sending again is safe. */
    readonly mayHaveArrived = false,
  ) {
    super(message);
  }
}
