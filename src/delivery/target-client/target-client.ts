import type {
  Checked,
  OutgoingItem,
  Progress,
  RemoteItem,
  RemoteStatus,
  UpdateResult,
} from '../../platforms/platform.ts';
import type { DepositFault } from '../../sword-client/deposit-fault.ts';
import type { Package } from '../../sword-client/package.ts';
import type { Collection, Service } from '../../sword-client/service-document.ts';
import type { Call } from '../../sword-client/wire.ts';

export interface TargetSettings {
  readonly platform: string;
  /** The service document; for `em-loader`, the address under which `deposit-list` lies. */
  readonly url: string;
  readonly username: string;
  readonly password: string;
  /** Its address, title or last path segment. May be left out when there is only one. */
  readonly collection?: string | null;
  readonly options?: unknown;
}

export interface Capabilities {
  readonly needsEmails: boolean;
  readonly onBehalfOf: boolean;
  readonly looksUp: boolean;
  readonly polls: boolean;
  readonly updates: boolean;
  /** Whether a file can follow once the item is there. The target may still refuse it. */
  readonly addsFiles: boolean;
  readonly withdraws: boolean;
  /** 1 where each item needs its own request. */
  readonly batchSize: number;
}

export interface Transfer {
  readonly outgoing: OutgoingItem;
  readonly progress: Progress;
  /** Called after each finished step that another follows. If it throws, nothing more is sent. */
  save(progress: Progress): Promise<void>;
}

export interface Sent {
  /** Store it: every later call needs it. */
  readonly progress: Progress & { readonly remote: RemoteItem };
  readonly status: RemoteStatus;
}

export interface Search {
  readonly sought: readonly (Pick<OutgoingItem, 'marker' | 'record' | 'owner'> & {
    /** The earliest time at which it could have been sent. */
    readonly since: Date;
    /** The `titleKey` that it had then, in case it has been edited. */
    readonly sentTitle?: string;
  })[];
  /** Which of these remote ids other deliveries hold. */
  held(remoteIds: readonly string[]): Promise<ReadonlySet<string>>;
}

export type Finding =
  | { readonly outcome: 'found'; readonly remote: RemoteItem }
  | { readonly outcome: 'absent' }
  | { readonly outcome: 'cannot_tell'; readonly reason: string };

export interface Watched {
  readonly remote: RemoteItem;
  /** What we last knew. It stands when the target has nothing new to say. */
  readonly last: RemoteStatus;
}

/**
 * One target, whatever its platform. It holds no state but the service document, which it keeps for a few minutes.
 * A remote failure is thrown as a `DepositFault`; only `send` and `sendBatch` can give an `unknown` one.
 */
export interface TargetClient {
  readonly capabilities: Capabilities;
  /** Asks afresh. `collection` is the one that deposits go to; `problem` says why there is none. */
  discover(call?: Call): Promise<{ service: Service; collection?: Collection; problem?: string }>;
  check(outgoing: OutgoingItem, call?: Call): Promise<Checked>;
  preview(outgoing: OutgoingItem, call?: Call): Promise<Package[]>;
  /** What to commit with `sending`, so that an item which is found later still has the base for its updates. */
  begin(outgoing: OutgoingItem, earlier?: Progress): Progress;
  /**
   * Without `progress.remote`, makes the item. With it, only finishes what is left and reads the status:
   * that is how to go on after a crash, and with an item that `lookUp` found or a person named.
   */
  send(transfer: Transfer, call?: Call): Promise<Sent>;
  /** In the order given. A fault of one item is returned in its place. */
  sendBatch(transfers: readonly Transfer[], call?: Call): Promise<(Sent | DepositFault)[]>;
  /** In the order given. Ask only once the first request must have ended. */
  lookUp(search: Search, call?: Call): Promise<Finding[]>;
  /** The item that a person's id or address names; `refused` if the target can be asked and has none. */
  adopt(remoteId: string, owner: string, call?: Call): Promise<RemoteItem>;
  poll(watched: Watched, call?: Call): Promise<RemoteStatus>;
  pollBatch(watched: readonly Watched[], call?: Call): Promise<(RemoteStatus | DepositFault)[]>;
  /** Sends what changed since `progress.sent`; with no change, makes no request. Safe to repeat. */
  update(transfer: Transfer, call?: Call): Promise<UpdateResult & { readonly progress: Progress }>;
  /** `refused` means that a person must do it. Safe to repeat. */
  withdraw(remote: RemoteItem, call?: Call): Promise<void>;
}
