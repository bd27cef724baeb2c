import type { Limits } from '../../infra/settings.ts';
import { ACCESS_FIELDS, embargoEnd, VISIBILITIES, visibilityOf } from '../../record/access.ts';
import { missingFields } from '../../record/entry-types.ts';
import { canonical } from '../../record/fields.ts';
import type { ItemFile } from '../../record/item-file.ts';
import type { BibRecord } from '../../record/record.ts';
import { type Caller, isStaff } from '../accounts/caller.ts';
import type { Collection } from '../collections/collection.ts';
import { type Item, type Status, type VersionAction, workingCopy } from './item.ts';
import { withLongerEmbargoes, withOwnChanges } from './revise-files.ts';

/** The next state of an item. Without an action it is only a notice, and makes no version. */
export interface Revision {
  readonly before: Item;
  readonly after: Item;
  readonly action: VersionAction | undefined;
  readonly reason?: string;
}

/** What is to become of an item's working copy. Whatever is left out stays. */
export interface ItemEdit {
  readonly record?: BibRecord;
  readonly files?: readonly ItemFile[];
  readonly inProgress?: boolean;
}

export interface Objection {
  readonly code: 'missing_fields' | 'entry_too_large';
  readonly message: string;
}

/** The limit is on what a client sends. A stored record is larger, with names both as text and as a list. */
const ROOM_FOR_DERIVED_NAMES = 2;

export function statusOnArrival(collection: Collection, inProgress: boolean): Status {
  return collection.policy === 'open' && !inProgress ? 'accepted' : 'pending';
}

/** Why the collection will not hold this record, if it will not. */
export function objectionTo(
  record: BibRecord,
  collection: Collection,
  inProgress: boolean,
  limits: Limits,
  json = JSON.stringify(record),
): Objection | undefined {
  const room = limits.maxEntryBytes * ROOM_FOR_DERIVED_NAMES;
  if (json.length * 3 > room && Buffer.byteLength(json) > room) {
    return {
      code: 'entry_too_large',
      message: `The record would grow past the limit of ${limits.maxEntryBytes} bytes (OFFPRINT_MAX_ENTRY_BYTES).`,
    };
  }
  const missing = collection.strict && !inProgress ? missingFields(record) : [];
  if (missing.length > 0) {
    return { code: 'missing_fields', message: `The collection ${collection.name} requires: ${missing.join(', ')}.` };
  }
  return undefined;
}

/** Undefined if the edit changes nothing. */
export function edited(before: Item, edit: ItemEdit, caller: Caller, collection: Collection): Revision | undefined {
  const working = workingCopy(before);
  const { record = working.record, files = working.files } = edit;
  // Completion is one-way: a client cannot pull an item back out of review.
  const inProgress = before.inProgress && edit.inProgress !== false;
  const [fields, filesDiffer] = [changedFields(working.record, record), differ(working.files, files)];
  if (Object.keys(fields).length === 0 && !filesDiffer && inProgress === before.inProgress) return undefined;

  if (before.status === 'accepted' && collection.review_changes && !isStaff(caller)) {
    return proposed(before, record, files, caller);
  }
  // A moderator's own edit takes effect at once, and does not approve the rest of a proposal.
  const accepted = filesDiffer && before.proposal?.files ? withOwnChanges(before.files, working.files, files) : files;
  const after: Item = before.proposal
    ? {
        ...before,
        record: { ...before.record, ...fields },
        files: filesDiffer ? accepted : before.files,
        proposal: {
          ...before.proposal,
          fields: without(before.proposal.fields, Object.keys(fields)),
          files: differ(filesDiffer ? accepted : before.files, files) ? files : undefined,
        },
      }
    : { ...before, record, files, inProgress };
  if (before.status === 'rejected')
    return { before, after: { ...after, status: 'pending', statusMessage: '' }, action: 'updated' };
  if (!before.inProgress || inProgress) return { before, after, action: 'updated' };
  const status = statusOnArrival(collection, false);
  return { before, after: { ...after, status }, action: status === 'accepted' ? 'accepted' : 'updated' };
}

export function withdrawn(before: Item, caller: Caller, collection: Collection, reason = ''): Revision | undefined {
  if (before.withdrawnBy !== null) return undefined;
  if (before.status !== 'accepted' || !collection.review_withdrawals || isStaff(caller)) {
    const after = { ...before, withdrawnBy: caller.name, statusMessage: reason, proposal: null };
    return { before, after, action: 'withdrawn', reason };
  }
  if (before.proposal?.withdraw) return undefined;
  const proposal = { fields: {}, ...before.proposal, by: caller.name, withdraw: true, reason };
  return { before, after: { ...before, proposal }, action: undefined };
}

/** Narrowing access never waits for a moderator. */
function proposed(before: Item, record: BibRecord, files: readonly ItemFile[], caller: Caller): Revision {
  const changed = changedFields(before.record, record);
  const atOnce = ACCESS_FIELDS.filter((field) => field in changed && narrows(field, before.record, record));
  const fields = without(changed, atOnce);
  const accepted = withLongerEmbargoes(before.files, files);
  const proposedFiles = differ(accepted, files) ? files : undefined;
  const asksNothing = Object.keys(fields).length === 0 && !proposedFiles && !before.proposal?.withdraw;
  const after = {
    ...before,
    statusMessage: '',
    record: { ...before.record, ...Object.fromEntries(atOnce.map((field) => [field, record[field]])) },
    files: accepted,
    proposal: asksNothing ? null : { ...before.proposal, by: caller.name, fields, files: proposedFiles },
  };
  return { before, after, action: atOnce.length > 0 || differ(before.files, accepted) ? 'updated' : undefined };
}

function narrows(field: string, from: BibRecord, to: BibRecord): boolean {
  const closedness = (record: BibRecord): number =>
    field === 'visibility' ? VISIBILITIES.indexOf(visibilityOf(record)) : Number(embargoEnd(record, new Date()) ?? 0);
  return closedness(to) > closedness(from);
}

/** A removed field appears as `""`. */
function changedFields(from: BibRecord, to: BibRecord): BibRecord {
  const [old, next] = [new Map(Object.entries(from)), new Map(Object.entries(to))];
  const keys = [...new Set([...old.keys(), ...next.keys()])];
  const changed = keys.filter(
    (key) => old.get(key) !== next.get(key) && canonical(old.get(key)) !== canonical(next.get(key)),
  );
  return Object.fromEntries(changed.map((key) => [key, next.get(key) ?? '']));
}

function differ(a: readonly ItemFile[], b: readonly ItemFile[]): boolean {
  return a !== b && canonical(a) !== canonical(b);
}

function without(record: BibRecord, keys: readonly string[]): BibRecord {
  return Object.fromEntries(Object.entries(record).filter(([key]) => !keys.includes(key)));
}
