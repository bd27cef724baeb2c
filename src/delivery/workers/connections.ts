import type { Context } from '../../repository/context.ts';
import type { Call } from '../../sword-client/wire.ts';
import type { TargetClient } from '../target-client/target-client.ts';
import { clientKey, clientOf } from '../targets/client-of.ts';
import type { Target } from '../targets/target.ts';

/** So many deposits in a row cannot all be to blame. */
const FAILURES_OF_A_BROKEN_TARGET = 20;

/** What one worker knows of one target, between tasks. */
export class Connection {
  #isSuspect = false;
  #probe: Promise<unknown> | undefined;
  #failedDeposits = 0;

  constructor(
    readonly key: string,
    readonly client: TargetClient,
  ) {}

  /** After a failure, a harmless read goes first: a server that is down then leaves no more deposits in doubt. */
  async ensureAlive(call: Call, isFailing: boolean): Promise<void> {
    if (!this.#isSuspect && !isFailing) return;
    await (this.#probe ??= this.client.discover(call).finally(() => (this.#probe = undefined)));
    this.#isSuspect = false;
  }

  suspect(): void {
    this.#isSuspect = true;
  }

  /** Counts first attempts only. Returns whether the target should now be taken to be at fault. */
  noteDeposit(failed: boolean): boolean {
    this.#failedDeposits = failed ? this.#failedDeposits + 1 : 0;
    return this.#failedDeposits >= FAILURES_OF_A_BROKEN_TARGET;
  }
}

export type Connections = (target: Target) => Connection;

export function createConnections(context: Context): Connections {
  const connections = new Map<string, Connection>();
  return (target) => {
    const key = clientKey(target);
    const known = connections.get(target.name);
    if (known?.key === key) return known;
    const connection = new Connection(key, clientOf(context, target));
    connections.set(target.name, connection);
    return connection;
  };
}
