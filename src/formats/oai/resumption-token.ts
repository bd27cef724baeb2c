import { z } from 'zod';
import { isDatestamp, OaiError } from './read-request.ts';

const listPosition = z.object({
  /** This belongs to the installation. Restoring a backup changes it, which makes every earlier token invalid. */
  epoch: z.string(),
  metadataPrefix: z.string(),
  set: z
    .string()
    .regex(/^[^\0]+$/)
    .optional(),
  until: z.string().refine(isDatestamp).optional(),
  /** The datestamp and serial number of the last record sent. */
  from: z.string().refine(isDatestamp),
  after: z.int().nonnegative(),
  /** How many records went before, and how many the list had when it began. */
  cursor: z.int().nonnegative(),
  size: z.int().nonnegative(),
});

/** The position at which a list continues. The token holds all of it, so it needs no storage and never times out. */
export type ListPosition = z.infer<typeof listPosition>;

export function writeToken(position: ListPosition): string {
  return Buffer.from(JSON.stringify(position)).toString('base64url');
}

export function readToken(token: string, epoch: string): ListPosition {
  let position: ListPosition;
  try {
    position = listPosition.parse(JSON.parse(Buffer.from(token, 'base64url').toString()));
  } catch {
    throw new OaiError('badResumptionToken', 'This repository did not issue that token.');
  }
  if (position.epoch !== epoch)
    throw new OaiError('badResumptionToken', 'The token has expired. Begin the list again.');
  return position;
}
