import { z } from 'zod';
import { DELIVERY_STATES } from '../delivery/state/delivery.ts';

/** Every work that the report counts has one of these. */
export const COUNTED_STATUSES = ['open', 'embargoed', 'waiting', 'no_full_text'] as const;
/** A `closed` work has only private or restricted items. It can be listed, and is in no total. */
export const ACCESS_STATUSES = [...COUNTED_STATUSES, 'closed'] as const;
export type AccessStatus = (typeof ACCESS_STATUSES)[number];

/** Why a work has its status. docs/open-access.md explains each. */
export const ACCESS_REASONS = [
  'here',
  'at_target',
  'embargo',
  'in_review',
  'no_file',
  'supplement_only',
  'link_only',
  'private_file',
  'private',
] as const;
export type AccessReason = (typeof ACCESS_REASONS)[number];

export const targetStandingSchema = z.object({
  target: z.string(),
  delivery_id: z.number(),
  state: z.enum(DELIVERY_STATES),
  already_there: z.boolean().optional().describe('The target had the paper without our deposit.'),
  is_open: z.boolean().describe('The target has published the record, and has a full text.'),
  remote_url: z.string(),
  message: z.string(),
});
export type TargetStanding = z.output<typeof targetStandingSchema>;
