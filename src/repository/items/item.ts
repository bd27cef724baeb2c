import type { Visibility } from '../../record/access.ts';
import type { ItemFile } from '../../record/item-file.ts';
import type { BibRecord } from '../../record/record.ts';

export const STATUSES = ['accepted', 'pending', 'rejected'] as const;
export type Status = (typeof STATUSES)[number];

export type VersionAction = 'created' | 'updated' | 'accepted' | 'rejected' | 'withdrawn' | 'reinstated' | 'erased';

/** What an owner asked of an accepted item, in a collection where that waits for a moderator. */
export interface Proposal {
  readonly by: string;
  readonly fields: BibRecord;
  readonly files?: readonly ItemFile[];
  readonly withdraw?: boolean;
  readonly reason?: string;
}

/** An item without its content. */
export interface ItemHead {
  /** The submission id. */
  readonly id: number;
  readonly userid: string;
  readonly collection: string;
  readonly version: number;
  /** Kept through a withdrawal, so that reinstating brings it back. */
  readonly status: Status;
  readonly statusMessage: string;
  readonly withdrawnBy: string | null;
  /** The item that took its place. A merged item counts as withdrawn, for good. */
  readonly mergedInto: number | null;
  /** A SWORD deposit that its client has not completed: pending, but not yet up for review. */
  readonly inProgress: boolean;
  readonly accessionId: number | null;
  readonly accessionUrl: string | null;
  /** A bare UUID; `originUrn` is the form that travels. */
  readonly originId: string;
  readonly workId: number;
  readonly visibility: Visibility;
  readonly title: string;
  readonly proposal: Proposal | null;
  /** UTC, `2026-07-25 15:48:49`. */
  readonly modified: string;
}

export interface Item extends ItemHead {
  readonly createdAt: Date;
  readonly modifiedAt: Date;
  readonly record: BibRecord;
  readonly files: readonly ItemFile[];
}

/** The item as its owner sees it: with any changes that await review. */
export function workingCopy(item: Item): Pick<Item, 'record' | 'files'> {
  if (!item.proposal) return item;
  return { record: { ...item.record, ...item.proposal.fields }, files: item.proposal.files ?? item.files };
}

export function originUrn(item: Pick<ItemHead, 'originId'>): string {
  return `urn:uuid:${item.originId}`;
}

export function parseOriginUrn(text: string): string | undefined {
  if (text === '') return undefined;
  return /^urn:uuid:([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})$/.exec(text.trim().toLowerCase())?.[1];
}

/** Other names are instructions from a client, or status for it. */
export function isRecordField(name: string): boolean {
  return !name.startsWith('repo_') && name !== 'refid' && name !== 'client_refid';
}
