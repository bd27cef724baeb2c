import type { Context } from '../../repository/context.ts';
import type { CallOptions } from '../../sword-client/wire.ts';
import type { TargetClient } from '../target-client/target-client.ts';
import { clientKey, clientOf } from '../targets/client-of.ts';
import type { Target } from '../targets/target.ts';

/** After this many failed deposits in a row, we blame the target instead of the items. */
const FAILURES_OF_A_BROKEN_TARGET = 20;

/** A client for one target, with the recent failures that this process has seen there. */
export class TargetConnection {
  #isSuspect = false;
  #probe: Promise<unknown> | undefined;
  #failedDeposits = 0;

  constructor(
    readonly key: string,
    readonly client: TargetClient,
  ) {}

  /**
   * After a failure, reads the service document first, so that a server that is down makes no more deposits `unknown`.
   */
  async ensureAlive(call: CallOptions, isFailing: boolean): Promise<void> {
    if (!this.#isSuspect && !isFailing) return;
    await (this.#probe ??= this.client.discover(call).finally(() => (this.#probe = undefined)));
    this.#isSuspect = false;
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
