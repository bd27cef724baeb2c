import type { DeliveryState } from '../delivery/state/delivery.ts';
import type { AccessReason, AccessStatus, TargetStanding } from './status.ts';

interface Explained {
  readonly status: AccessStatus;
  readonly reason: AccessReason;
  readonly embargo_until: string | null;
  readonly targets: readonly TargetStanding[];
}

/** By name, the targets that are taking nothing at the moment. */
export type StoppedTargets = ReadonlyMap<string, 'paused' | 'failing'>;

const REASONS: Readonly<Record<Exclude<AccessReason, 'at_target' | 'embargo'>, string>> = {
  here: 'The full text is open here.',
  in_review: 'The full text is waiting for a moderator here.',
  no_file: 'No file has been uploaded.',
  supplement_only: 'Only supplements have been uploaded.',
  link_only: 'The record links to a PDF elsewhere, but no copy has been deposited.',
  private_file: 'Only a private or restricted entry has the full text.',
  private: 'Every entry for this paper is private or restricted.',
};

/** Each is followed by the name of a target that has not opened the full text. */
const AT_TARGET: Readonly<Record<DeliveryState, string>> = {
  held: 'Held back from',
  queued: 'On its way to',
  sending: 'On its way to',
  unknown: 'Being looked for at',
  submitted: 'In review at',
  published: 'Published without the full text at',
  rejected: 'Rejected by',
  withdrawn: 'Withdrawn at',
  needs_attention: 'Needs attention at',
  cancelled: 'Cancelled for',
};

/** Says in plain sentences why a work has its status. */
export function explain({ reason, embargo_until, targets }: Explained, stopped: StoppedTargets): string {
  if (reason === 'embargo') return `Under embargo until ${embargo_until}.`;
  if (reason !== 'at_target') return REASONS[reason];
  return targets
    .toSorted((a, b) => Number(b.is_open) - Number(a.is_open))
    .map(({ target, state, is_open, message }) => {
      if (is_open) return `Open at ${target}.`;
      const health = state === 'queued' && stopped.has(target) ? `, which is ${stopped.get(target)}` : '';
      return `${AT_TARGET[state]} ${target}${health}. ${message}`.trim();
    })
    .join(' ');
}
