/*
 * The delivery state machine. A delivery tracks one work being sent to one target; docs/deliveries.md has the diagram.
 * task-results.ts and actions.ts say what a task or a person does to a delivery, and review.ts then chooses the next
 * task. All three are pure, apart from the jitter in their waits.
 *
 * Invariants:
 * 1. A delivery is written only under its target's lock, and its state changes only through `saveDeliveries`.
 * 2. `sending` is committed before the first byte of a deposit is sent, and only if its items are unchanged since the claim.
 * 3. Once `progress.remote` is set, no request creates the item again, unless that copy was withdrawn or a person says so.
 * 4. A deposit that may have arrived (`isInDoubt`) is sent again only if a search proves it absent, or a person says so.
 * 5. A delivery has at most one lease, which expires at `due_at`. A worker that lost its lease cannot write.
 * 6. A fault of the whole target uses up none of a delivery's attempts.
 * 7. Nothing is written to the target until every item of the delivery has been matched at its current version.
 * 8. A work has one delivery for each target that its items are linked to. Any other names it in `duplicate_of`.
 * 9. A record that we did not make is in `holding`, never in `progress.remote`, so nothing updates or withdraws it.
 */
import type { DepositProgress, RemoteStatus } from '../../platforms/platform.ts';
import type { ItemFile } from '../../record/item-file.ts';
import type { DeliveryHolding, HoldingsSearch } from '../holdings/holding.ts';

export const DELIVERY_STATES = [
  'held',
  'queued',
  'sending',
  'unknown',
  'submitted',
  'published',
  'rejected',
  'withdrawn',
  'needs_attention',
  'cancelled',
] as const;
export type DeliveryState = (typeof DELIVERY_STATES)[number];

/** The states in which a delivery is waiting only for a worker or for the target. */
export const BACKLOG_STATES: readonly DeliveryState[] = ['queued', 'sending', 'unknown'];

export const UPDATE_STATES = ['current', 'pending', 'refused', 'conflict', 'off'] as const;
export type UpdateState = (typeof UPDATE_STATES)[number];

/** Why a delivery is in its state. docs/deliveries.md explains each. */
export const REASONS = [
  '',
  'embargo',
  'fetching_file',
  'target_needs',
  'possible_duplicate',
  'duplicate',
  'reading_holdings',
  'already_there',
  'review',
  'unverifiable',
  'exhausted',
  'refused',
  'target',
  'withdrawal',
  'closed',
  'item',
  'person',
] as const;
export type Reason = (typeof REASONS)[number];

export const TASKS = ['send', 'look', 'update', 'withdraw', 'poll'] as const;
export type Task = (typeof TASKS)[number];

/** Describes requests that may have created a remote item. Times are in milliseconds since 1970. */
export interface Doubt {
  /** When the first such request was sent. */
  readonly since: number;
  /** How long the target may keep processing the last request after our connection to it ends. */
  readonly settleMs: number;

  /** When the last request must have ended. Only a search that starts later can prove that the item is absent. */
  readonly endsBy?: number;
  /** The target's error message, if a missing item would mean that the target refused it. */
  readonly refusal?: string;
}

/** A file that went to the target, under this name. */
export interface SentFile extends Pick<ItemFile, 'name' | 'sha256' | 'articleVersion'> {
  readonly itemId: number;
  /** Newer bytes have taken over its name in the baseline. */
  readonly isReplaced?: true;
  /** A person decided that it stays at the target, though its item is closed. */
  readonly isKept?: true;
  /** It went closed, and the target opens it on this day. */
  readonly closedUntil?: string;
  /** Whether it was closed when its access was read back. Undefined until then. */
  readonly isClosed?: boolean;
}

/** Why the target has less than one of the work's items offers. */
export interface ItemNote {
  readonly update_state: UpdateState;
  readonly message: string;
}

/** A row of `deliveries`. */
export interface Delivery {
  readonly id: number;
  readonly target: string;
  /** The item that leads: the others only fill its gaps and add files. */
  readonly item_id: number;
  /** The origin id that the remote record bears. */
  readonly marker: string;
  readonly duplicate_of: number | null;
  /** The item and version whose metadata was last sent. */
  readonly sent_item_id: number | null;
  readonly sent_version: number | null;
  /** Read it through `sentFilesOf`: it also lists files that were about to be sent. */
  readonly sent_files: readonly SentFile[];
  readonly item_notes: Readonly<Record<number, ItemNote>>;
  /** The criteria that put the work on the target's route. It no longer changes once the target has a copy. */
  readonly matched: string;
  readonly state: DeliveryState;
  readonly reason: Reason;
  readonly update_state: UpdateState;
  readonly remote_id: string;
  readonly remote_url: string;
  readonly message: string;
  readonly unstored: readonly string[];
  readonly progress: DepositProgress;
  /** The status that the target last reported. Null until every step of the deposit is done. */
  readonly remote_status: RemoteStatus | null;
  /** The item's fingerprint when it was last sent or updated. */
  readonly fingerprint: string;
  /** The item's fingerprint at the last attempt to send it. A refused item is sent again only once that changes. */
  readonly tried: string;
  readonly update_message: string;
  readonly doubt: Doubt | null;
  /** The search that the target's `look_first_since` requires has been done. */
  readonly looked_first: boolean;
  /** A person decided that the remote copy stays, though the item is closed or withdrawn. */
  readonly kept: boolean;
  /** The record of the target's own that the work is (`already_there`) or may be (`possible_duplicate`). */
  readonly holding: DeliveryHolding | null;
  readonly searched: HoldingsSearch | null;
  /** What a worker does at `due_at`. Without a task, it only reviews the delivery. */
  readonly task: Task | null;
  readonly due_at: Date | null;
  readonly lease: string | null;
  /** How often the current task has failed. Outages of the whole target do not count. */
  readonly attempts: number;
  /** The earliest time for any task other than a poll. */
  readonly work_at: Date | null;
  readonly polls: number;
  readonly poll_at: Date | null;
  readonly waiting_since: Date | null;
  readonly created_at: Date;
  readonly changed_at: Date;
}

/** The initial values of a delivery, also used to reset one that is sent again from the start. */
export const UNSENT = {
  state: 'queued',
  reason: '',
  update_state: 'current',
  remote_id: '',
  remote_url: '',
  message: '',
  unstored: [],
  sent_item_id: null,
  sent_version: null,
  sent_files: [],
  item_notes: {},
  matched: '',
  progress: {},
  remote_status: null,
  fingerprint: '',
  tried: '',
  update_message: '',
  doubt: null,
  looked_first: false,
  kept: false,
  holding: null,
  searched: null,
  task: null,
  due_at: null,
  lease: null,
  attempts: 0,
  work_at: null,
  polls: 0,
  poll_at: null,
} as const satisfies Partial<Delivery>;

/** Whether the target certainly has no copy, and no worker is about to send one. */
export function isCertainlyUnsent(delivery: Delivery): boolean {
  return !delivery.lease && !delivery.progress.remote && !isInDoubt(delivery);
}

/** Whether the target has no copy, and is not going to get one as things stand. */
export function hasEnded(delivery: Delivery): boolean {
  return ['rejected', 'withdrawn', 'cancelled'].includes(delivery.state) && !isInDoubt(delivery);
}

/** Whether the target may have a copy that we have not found. This can be true of a cancelled delivery too. */
export function isInDoubt({ state, reason, doubt }: Delivery): boolean {
  return state === 'unknown' || reason === 'unverifiable' || (reason === 'person' && doubt !== null);
}

export const IDLE = { task: null, due_at: null } as const;
