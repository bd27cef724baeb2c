import { visibilityOf } from '../../record/access.ts';
import { completeRecord } from '../../record/fields.ts';
import { fieldText } from '../../record/record.ts';
import { sameTitle } from '../../record/titles.ts';
import { hasContent, isStorableText, recordProblem } from '../../record/validate.ts';
import { mayDepositInto } from '../collections/collection.ts';
import { contentHash, digest, filesColumn, recordColumns } from '../items/item-columns.ts';
import type { DeliveredItem } from '../items/item-deliveries.ts';
import { objectionTo, statusOnArrival } from '../items/revise.ts';
import { forbidden } from '../refusal.ts';
import type { Entry, Failure } from './entry.ts';
import { type Deposit, type Plan, warningsAbout } from './plan.ts';

export function planCreation(deposit: Deposit, entry: Entry, delivered: ReadonlyMap<string, DeliveredItem>): Plan {
  const { caller, userid, collection } = deposit;
  const failure = failureOf(deposit, entry);
  if (failure) return { failure };
  requireDepositor(deposit);
  const { files = [], inProgress = false } = entry;
  const record = completeRecord(entry.sent);
  const json = JSON.stringify(record);
  const objection = objectionTo(record, collection, inProgress, deposit.limits, json);
  if (objection) return { failure: objection };

  const hash = contentHash(userid, record, files);
  const knownOrigin = entry.originId ?? deliveredOrigin(entry, delivered);
  return {
    warnings: warningsAbout(record),
    creation: {
      json,
      columns: {
        ...recordColumns(record),
        status: statusOnArrival(collection, inProgress),
        in_progress: inProgress,
        files: filesColumn(files),
        content_hash: hash,
        // Made from what the client would send again, so that it is the same after a restore from an older backup.
        origin_id: knownOrigin ?? digest([deposit.installationId, caller.name, userid, entry.refid ?? hash].join('\n')),
        origin_is_known: knownOrigin !== undefined,
        refid: entry.refid,
        refid_is_number: typeof entry.clientRefid === 'number',
        sent_hash: entry.sentHash,
      },
    },
  };
}

export function requireDepositor({ caller, collection }: Deposit): void {
  if (!mayDepositInto(caller, collection))
    throw forbidden(`The account ${caller.name} may not deposit into ${collection.name}.`);
}

/** Where the entry says that it also lives; one of these may be a copy that we delivered. */
export function addressesIn(entry: Entry): string[] {
  const addresses = [...(entry.sameAs ?? []), fieldText(entry.sent, 'url'), fieldText(entry.sent, 'urllink')];
  return addresses.filter((address) => address.includes(':') && address.length < 2000 && isStorableText(address));
}

/** A chapter's `url` may be its book's, so a mere link also needs a similar title. */
function deliveredOrigin(entry: Entry, delivered: ReadonlyMap<string, DeliveredItem>): string | undefined {
  if (delivered.size === 0) return undefined;
  for (const address of addressesIn(entry)) {
    const item = delivered.get(address);
    if (item && (entry.sameAs?.includes(address) || sameTitle(item.title, fieldText(entry.sent, 'title'))))
      return item.originId;
  }
  return undefined;
}

function failureOf({ collection }: Deposit, entry: Entry): Failure | undefined {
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
