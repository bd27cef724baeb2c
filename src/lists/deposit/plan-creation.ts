import { randomUUID } from 'node:crypto';
import type { DeliveredItem } from '../../delivery/reports/item-deliveries.ts';
import { isSameAtAddress } from '../../matching/compare.ts';
import { visibilityOf } from '../../record/access.ts';
import { completeRecord } from '../../record/fields.ts';
import { type BibRecord, fieldText } from '../../record/record.ts';
import { hasContent, isStorableText, recordProblem } from '../../record/validate.ts';
import { mayDepositInto } from '../../repository/collections/collection.ts';
import { contentHash, digest, type RecordColumns, recordColumns } from '../../repository/items/item-columns.ts';
import { objectionTo } from '../../repository/items/revise.ts';
import { forbidden } from '../../repository/refusal.ts';
import type { EntryFailure, ParsedEntry } from './entry.ts';
import { type Deposit, warningsAbout } from './plan.ts';

export interface Creation {
  readonly record: BibRecord;
  readonly json: string;
  readonly columns: RecordColumns;
  readonly originId: string;
  /** It came with the entry, and may well be another item's too. */
  readonly originIsKnown: boolean;
  readonly warnings: readonly string[];
}

export function planCreation(
  deposit: Deposit,
  entry: ParsedEntry,
  delivered: ReadonlyMap<string, DeliveredItem>,
): Creation | EntryFailure {
  const { caller, userid, collection, installationId } = deposit;
  const failure = failureOf(deposit, entry);
  if (failure) return failure;
  const record = completeRecord(entry.sent);
  const json = JSON.stringify(record);
  const objection = objectionTo(record, collection, entry.inProgress ?? false, deposit.limits, json);
  if (objection) return objection;

  const knownOrigin = entry.originId ?? deliveredOrigin(entry, delivered);
  const identity = entry.refid ?? (entry.alwaysNew ? randomUUID() : contentHash(userid, record, entry.files ?? []));
  return {
    record,
    json,
    columns: recordColumns(record),
    // Made from what the client would send again, so that it is the same after a restore from an older backup.
    originId: knownOrigin ?? digest(`${installationId}\n${caller.name}\n${userid}\n${identity}`),
    originIsKnown: knownOrigin !== undefined,
    warnings: warningsAbout(record),
  };
}

export function requireDepositor({ caller, collection }: Deposit): void {
  if (!mayDepositInto(caller, collection))
    throw forbidden(`The account ${caller.name} may not deposit into ${collection.name}.`);
}

/** Where the entry says that it also lives; one of these may be a copy that we delivered. */
export function addressesIn(entry: ParsedEntry): string[] {
  const addresses = [...(entry.sameAs ?? []), fieldText(entry.sent, 'url'), fieldText(entry.sent, 'urllink')];
  return addresses.filter((address) => address.includes(':') && address.length < 2000 && isStorableText(address));
}

/** A chapter's `url` may be its book's, so a mere link is not enough. */
function deliveredOrigin(entry: ParsedEntry, delivered: ReadonlyMap<string, DeliveredItem>): string | undefined {
  if (delivered.size === 0) return undefined;
  for (const address of addressesIn(entry)) {
    const item = delivered.get(address);
    if (item && (entry.sameAs?.includes(address) || isSameAtAddress(item.record, completeRecord(entry.sent))))
      return item.originId;
  }
  return undefined;
}

function failureOf({ collection }: Deposit, entry: ParsedEntry): EntryFailure | undefined {
  if (entry.failure) return entry.failure;
  if (entry.withdraw) return { code: 'not_found', message: 'There is no such item to withdraw.' };
  const problem = recordProblem(entry.sent);
  if (problem) return { code: 'invalid_record', message: problem };
  if (!hasContent(entry.sent) && !entry.files?.length && !entry.inProgress)
    return { code: 'empty_entry', message: 'The entry has no content.' };
  if (collection.policy === 'follow' && visibilityOf(entry.sent) !== 'public') {
    return { code: 'not_public', message: `The collection ${collection.name} takes public entries only.` };
  }
  return undefined;
}
