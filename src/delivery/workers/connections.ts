import type { Context } from '../../repository/context.ts';
import type { CallOptions } from '../../sword-client/wire.ts';
import type { TargetClient } from '../target-client/target-client.ts';
import { clientKey, clientOf } from '../targets/client-of.ts';
import type { Target } from '../targets/target.ts';

/** After this many failed deposits in a row, we blame the target instead of the items. */
const FAILURES_OF_A_BROKEN_TARGET = 20;
/** A password that has not been used for this long may have been changed at the target. */
const CREDENTIALS_TRUSTED_MS = 1000;

/** A client for one target, with the recent failures that this process has seen there. */
export class TargetConnection {
  #isSuspect = false;
  #probe: Promise<unknown> | undefined;
  #failedDeposits = 0;
  #tasks = 0;
  #answeredAt = -Infinity;

  constructor(
    readonly key: string,
    readonly client: TargetClient,
  ) {}

  /**
   * Runs a task. It reads the service document first after a failure, so that a server that is down makes no more
   * deposits `unknown`. So it does when several tasks start after a quiet spell, or each might try an outdated password.
   */
  async run<Result>(call: CallOptions, isFailing: boolean, task: () => Promise<Result>): Promise<Result> {
    this.#tasks++;
    try {
      // This lets the other tasks of the round be counted.
      await Promise.resolve();
      const isBurst = this.#tasks > 1 && performance.now() - this.#answeredAt > CREDENTIALS_TRUSTED_MS;
      if (this.#isSuspect || isFailing || isBurst) await this.#signIn(call);
      const result = await task();
      this.#answeredAt = performance.now();
      return result;
    } finally {
      this.#tasks--;
    }
  }

  async #signIn(call: CallOptions): Promise<void> {
    await (this.#probe ??= this.client.discover(call).finally(() => (this.#probe = undefined)));
    this.#isSuspect = false;
    this.#answeredAt = performance.now();
  }

  suspect(): void {
    this.#isSuspect = true;
  }

  /** Call this for first attempts only. Returns whether so many have failed that the target counts as failing. */
  noteDeposit(failed: boolean): boolean {
    this.#failedDeposits = failed ? this.#failedDeposits + 1 : 0;
    return this.#failedDeposits >= FAILURES_OF_A_BROKEN_TARGET;
  }
}

export type Connections = (target: Target) => TargetConnection;

export function createConnections(context: Context): Connections {
  const connections = new Map<string, TargetConnection>();
  return (target) => {
    const key = clientKey(target);
    const known = connections.get(target.name);
    if (known?.key === key) return known;
    const connection = new TargetConnection(key, clientOf(context, target));
    connections.set(target.name, connection);
    return connection;
  };
}
