import type { Progress, RemoteStatus } from '../../platforms/platform.ts';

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

/** On its way, with nothing but the target to wait for. */
export const BACKLOG_STATES: readonly DeliveryState[] = ['queued', 'sending', 'unknown'];

export const UPDATE_STATES = ['current', 'pending', 'refused', 'conflict', 'off'] as const;
export type UpdateState = (typeof UPDATE_STATES)[number];

/** Why a delivery is in its state. docs/deliveries.md explains each. */
export const REASONS = [
  '',
  'embargo',
  'fetching_file',
  'target_needs',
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

export type Task = 'send' | 'look' | 'update' | 'withdraw' | 'poll';

/** What is known of requests that may have made an item. Times are in milliseconds since 1970. */
export interface Doubt {
  /** When the first of them left. */
  readonly since: number;
  /** How long the last one may go on at the target after we lose sight of it. */
  readonly settleMs: number;
  /** The `titleKey` of what the last one carried. */
  readonly title?: string;
  /** Only a search that starts after this can show absence. */
  readonly endsBy?: number;
  /** The target's words, if absence would mean that it refused. */
  readonly refusal?: string;
}

/** A row of `deliveries`. */
export interface Delivery {
  readonly id: number;
  readonly target: string;
  readonly item_id: number;
  readonly state: DeliveryState;
  readonly reason: Reason;
  readonly update_state: UpdateState;
  readonly remote_id: string;
  readonly remote_url: string;
  readonly message: string;
  readonly unstored: readonly string[];
  readonly progress: Progress;
  /** The target's last word. Null until every step of the deposit is done. */
  readonly remote_status: RemoteStatus | null;
  /** Of the item as it was last sent or updated. */
  readonly fingerprint: string;
  /** The item's fingerprint at the last attempt to send it. What was refused goes again only once that differs. */
  readonly tried: string;
  readonly update_message: string;
  readonly doubt: Doubt | null;
  /** It has passed the target's `look_first_since`. */
  readonly looked_first: boolean;
  /** A person decided that the remote copy stays, though the item is closed or withdrawn. */
  readonly kept: boolean;
  /** What a worker does at `due_at`. Without a task, it only reviews the delivery. */
  readonly task: Task | null;
  readonly due_at: Date | null;
  readonly lease: string | null;
  /** Failures of the task in hand, apart from the target's own faults. */
  readonly attempts: number;
  /** No task but polling starts earlier. */
  readonly work_at: Date | null;
  readonly polls: number;
  readonly poll_at: Date | null;
  readonly waiting_since: Date | null;
  readonly created_at: Date;
  readonly changed_at: Date;
}

/** A delivery with no past, for a first send or for one that starts again. */
export const UNSENT = {
  state: 'queued',
  reason: '',
  update_state: 'current',
  remote_id: '',
  remote_url: '',
  message: '',
  unstored: [],
  progress: {},
  remote_status: null,
  fingerprint: '',
  tried: '',
  update_message: '',
  doubt: null,
  looked_first: false,
  kept: false,
  task: null,
  due_at: null,
  lease: null,
  attempts: 0,
  work_at: null,
  polls: 0,
  poll_at: null,
} as const satisfies Partial<Delivery>;

/** Nothing of it is at the target, and no worker is busy with it. */
export function isCertainlyUnsent(delivery: Delivery): boolean {
  return !delivery.lease && !delivery.progress.remote && !isInDoubt(delivery);
}

/** Cancelling does not end a doubt. */
export function isInDoubt({ state, reason, doubt }: Delivery): boolean {
  return state === 'unknown' || reason === 'unverifiable' || (reason === 'person' && doubt !== null);
}
