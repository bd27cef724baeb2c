import type {
  Checked,
  DepositProgress,
  Endpoint,
  OutgoingItem,
  RemoteItem,
  RemoteStatus,
  UpdateResult,
  Watched,
} from '../../platforms/platform.ts';
import type { Capabilities } from '../../platforms/platforms.ts';
import type { BibRecord } from '../../record/record.ts';
import type { DepositFault } from '../../sword-client/deposit-fault.ts';
import type { Package } from '../../sword-client/package.ts';
import type { RemoteCollection, Service } from '../../sword-client/service-document.ts';
import type { CallOptions } from '../../sword-client/wire.ts';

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

/** `earlierRefusals` counts requests that were just forbidden, and were wrong passwords too if this sign-in fails. */
export type SignInOptions = CallOptions & { readonly earlierRefusals?: number };

/** Wraps each reading of the service document, which is the first request that tries the credentials. */
export type SignInGuard = (signIn: () => Promise<Service>, options: SignInOptions) => Promise<Service>;

export interface Transfer {
  readonly outgoing: OutgoingItem;
  readonly progress: DepositProgress;
  /** Called after each finished step that another follows. If it throws, nothing more is sent. */
  save(progress: DepositProgress): Promise<void>;
}

export interface Sent {
  /** Store it: every later call needs it. */
  readonly progress: DepositProgress & { readonly remote: RemoteItem };
  readonly status: RemoteStatus;
}

export interface SoughtItem extends Pick<OutgoingItem, 'marker' | 'record' | 'owner'> {
  /** The earliest time at which it could have been sent. */
  readonly since: Date;
  /** The record as it is now, in case `record` is an earlier version. */
  readonly laterRecord?: BibRecord;
  /** After a restore, nobody knows which of the work's items went. These are the markers that they would have had. */
  readonly otherMarkers?: readonly string[];
}

export interface LookUp {
  readonly sought: readonly SoughtItem[];
  /** Which of these remote ids other deliveries hold. */
  held(remoteIds: readonly string[]): Promise<ReadonlySet<string>>;
}

export type LookUpResult =
  | { readonly outcome: 'found'; readonly remote: RemoteItem }
  | { readonly outcome: 'absent' }
  | { readonly outcome: 'cannot_tell'; readonly reason: string };

/**
 * One target, whatever its platform. It holds no state but the service document, which it keeps for a few minutes.
 * A remote failure is thrown as a `DepositFault`; only `send` and `sendBatch` can give an `unknown` one.
 */
export interface TargetClient {
  readonly capabilities: Capabilities;
  /** Fetches the service document again. `collection` receives the deposits; `problem` says why there is none. */
  discover(call?: CallOptions): Promise<{ service: Service; collection?: RemoteCollection; problem?: string }>;
  /** For the platform's optional parts. `owner` is a remote item's, or undefined for the account itself. */
  endpointFor(owner: string | undefined, call?: CallOptions): Promise<Endpoint>;
  check(outgoing: OutgoingItem, call?: CallOptions): Promise<Checked>;
  preview(outgoing: OutgoingItem, call?: CallOptions): Promise<Package[]>;
  /**
   * Returns the progress to commit with `sending`, so that an item that is found later has a baseline for its updates.
   */
  begin(outgoing: OutgoingItem, earlier?: DepositProgress): DepositProgress;
  /**
   * Without `progress.remote`, makes the item. With it, only finishes what is left and reads the status:
   * that is how to go on after a crash, and with an item that `lookUp` found or a person named.
   */
  send(transfer: Transfer, call?: CallOptions): Promise<Sent>;
  /** Returns a result or a fault for each transfer, in the same order. */
  sendBatch(transfers: readonly Transfer[], call?: CallOptions): Promise<(Sent | DepositFault)[]>;
  /**
   * Returns a result for each item, in the same order. `absent` is reliable only once the deposit request has ended.
   */
  lookUp(search: LookUp, call?: CallOptions): Promise<LookUpResult[]>;
  /**
   * Finds the remote item for an id or address that a person gave. Throws `refused` if the target says that it has
   * none.
   */
  adopt(remoteId: string, owner: string, call?: CallOptions): Promise<RemoteItem>;
  poll(watched: Watched, call?: CallOptions): Promise<RemoteStatus>;
  pollBatch(watched: readonly Watched[], call?: CallOptions): Promise<(RemoteStatus | DepositFault)[]>;
  /** Sends what changed since `progress.sent`; with no change, makes no request. Safe to repeat. */
  update(transfer: Transfer, call?: CallOptions): Promise<UpdateResult & { readonly progress: DepositProgress }>;
  /** `refused` means that a person must do it. Safe to repeat. */
  withdraw(remote: RemoteItem, call?: CallOptions): Promise<void>;
}
