import { z } from 'zod';
import { peopleIn } from '../../formats/crosswalk/person-text.ts';
import { type BibRecord, fieldText, fullTitleOf, type JsonObject } from '../../record/record.ts';
import { DepositFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import { packageOf } from '../../sword-client/package.ts';
import { reportingUnplaced } from '../local-fields.ts';
import { markersAmong } from '../markers.ts';
import { needsAmong } from '../needs.ts';
import { type OffprintAddresses, offprintHoldings, recordOfEntry } from '../offprint-target.ts';
import type {
  Endpoint,
  ListingEntry,
  OutgoingItem,
  Platform,
  Receipt,
  RemoteItem,
  RemoteStatus,
  Watched,
} from '../platform.ts';
import { removed } from '../remote-status.ts';
import { CANNOT_CLOSE_FILES, isClosed, takesFileTerms, wouldOpenEarly } from './closed-files.ts';
import { addFiles, changeEntry, listEntryEditor } from './edit-entries.ts';
import {
  discoverLists,
  fetchListEntry,
  fetchRemoteList,
  isOffprint,
  listPackage,
  statusesFor,
  statusIn,
  submissionIdOf,
} from './list-api.ts';
import { ENTRY_PLACES, entryFields, leavesOutLicence, licensedFiles } from './outgoing-entry.ts';
import { testListDeposit } from './test-deposit.ts';

const options = z.object({
  userid: z.string().min(1).optional().describe("Puts every item on this one list, instead of on its owner's."),
});

/** Up to this many, asking an Offprint about each item costs less than a whole list. */
const FEW = 10;

const ADDRESSES: OffprintAddresses = {
  rootOf: (to) => (isOffprint(to) ? new URL('.', to.collection.url).href : undefined),
  itemAt: (_root, id) => ({ id, links: {} }),
};

function entryOf(outgoing: OutgoingItem): JsonObject {
  return { ...entryFields(outgoing), refid: outgoing.marker, origin_id: outgoing.marker };
}

function receiptOf(status: JsonObject, to: Endpoint): Receipt | DepositFault {
  const id = submissionIdOf(status);
  if (id && status['repo_action'] !== 'failed') return { remote: { id, links: {} }, status: statusIn(status, to) };
  if (status['repo_status'] !== 'rejected' && !id)
    return new DepositFault('unknown', 'The target gave the entry no id.');
  return new DepositFault('refused', fieldText(status, 'repo_statusmsg') || 'The target refused the entry.');
}

/** If the server refuses a whole list, each half is sent separately, until the bad entry is isolated. */
async function createAll(outgoingItems: readonly OutgoingItem[], to: Endpoint): Promise<(Receipt | DepositFault)[]> {
  const entries = outgoingItems.map(entryOf);
  try {
    const statuses = await to.wire.create(to.collection.url, listPackage(entries, to), statusesFor(entries));
    return statuses.map((status) => receiptOf(status, to));
  } catch (error) {
    if (!(error instanceof DepositFault)) throw error;
    if (outgoingItems.length === 1 || ![400, 413].includes(error.details.status ?? 0))
      return outgoingItems.map(() => error);
    const half = Math.ceil(outgoingItems.length / 2);
    return [
      ...(await createAll(outgoingItems.slice(0, half), to)),
      ...(await createAll(outgoingItems.slice(half), to)),
    ];
  }
}

async function pollAll(items: readonly Watched[], to: Endpoint): Promise<RemoteStatus[]> {
  const listed = isOffprint(to) && items.length <= FEW ? [] : await fetchRemoteList(to);
  const entries = new Map(listed.map((entry) => [submissionIdOf(entry), entry]));
  const statuses: RemoteStatus[] = [];
  for (const { remote, last } of items) {
    // An Offprint leaves a withdrawn item out of the list, but still answers for it.
    const entry =
      entries.get(remote.id) ??
      (isOffprint(to) ? await fetchListEntry(remote, to).catch(undefinedOn(404, 410)) : undefined);
    statuses.push(entry ? (statusIn(entry, to) ?? last) : removed(last));
  }
  return statuses;
}

async function readRecords(remotes: readonly RemoteItem[], to: Endpoint): Promise<Map<string, BibRecord | undefined>> {
  const ids = new Set(remotes.map(({ id }) => id));
  const entries = (await fetchRemoteList(to)).filter((entry) => ids.has(submissionIdOf(entry)));
  return new Map(entries.map((entry) => [submissionIdOf(entry), recordOfEntry(entry)]));
}

function candidateOf(entry: JsonObject): ListingEntry {
  const modified = Date.parse(`${fieldText(entry, 'repo_modified').replace(' ', 'T')}Z`);
  return {
    remote: { id: submissionIdOf(entry), links: {} },
    title: fullTitleOf(entry),
    describe: async () => ({
      markers: markersAmong(
        ['refid', 'client_refid', 'origin_id', 'repo_origin_id'].map((field) => fieldText(entry, field)),
      ),
      authors: peopleIn(entry, 'author').map(({ last }) => last),
      changedAt: Number.isNaN(modified) ? undefined : new Date(modified),
    }),
  };
}

const lists: Platform<z.infer<typeof options>> = {
  options,
  listOwner: (owner, { userid }) => userid ?? owner,
  usualPaths: [''],
  async discover(target, wire) {
    const service = await discoverLists(target, wire);
    const isRecent = service.title === 'Offprint' && (await takesFileTerms(service, wire));
    return { ...service, ...(isRecent && { takesFileTerms: true }) };
  },
  check: (outgoing, to) => ({
    needs: needsAmong(wouldOpenEarly(outgoing.files, to) && CANNOT_CLOSE_FILES),
    unstored: [
      ...(leavesOutLicence(outgoing) ? ['license'] : []),
      ...(outgoing.files.length > 0 && !isOffprint(to) ? ['files'] : []),
    ],
  }),
  testDeposit: testListDeposit,
  pack: async (outgoing, to) => [
    listPackage([entryOf(outgoing)], to),
    ...(isOffprint(to) ? outgoing.files.map((file) => packageOf(file)) : []),
  ],

  /** A list of people and its string form, such as `author_list` and `author`, merge as one field. */
  fields(outgoing) {
    const record = entryFields(outgoing);
    return {
      ...record,
      ...(record['author_list'] && { author: undefined }),
      ...(record['editor_list'] && { editor: undefined }),
    };
  },

  async create(outgoing, to) {
    const [receipt] = await createAll([outgoing], to);
    if (!receipt || receipt instanceof DepositFault) throw receipt;
    return receipt;
  },
  isOneStep: ({ files }, to) => files.length === 0 || !isOffprint(to),
  finish: (remote, outgoing, to) => addFiles(remote, isOffprint(to) ? licensedFiles(outgoing, outgoing.files) : [], to),

  async identify(text, to) {
    const remote = { id: /\/items\/(\d+)$/.exec(text)?.[1] ?? text, links: {} };
    if (await fetchListEntry(remote, to)) return remote;
    throw new DepositFault('refused', `The list of ${to.owner} there has no submission ${text}.`);
  },
  list: async (_since, to) => ({
    candidates: (await fetchRemoteList(to)).filter(submissionIdOf).map(candidateOf),
    isComplete: true,
  }),
  poll: async (remote, last, to) => (await pollAll([{ remote, last }], to))[0] ?? last,
  editor: listEntryEditor,
  async readRecord(remote, to) {
    const entry = await fetchListEntry(remote, to).catch(undefinedOn(403, 404, 410));
    return entry && recordOfEntry(entry);
  },
  holdings: offprintHoldings(ADDRESSES),
  closedFiles: { isClosed },
  batches: { size: 200, create: createAll, poll: pollAll, readRecords },

  async withdraw(remote, to) {
    if (!isOffprint(to)) throw new DepositFault('refused', 'The EM-Loader draft has no way to withdraw an entry.');
    await changeEntry(remote, { repo_withdraw: true }, to);
  },
};

/** Another Offprint, or any server of the EM-Loader draft. */
export const emLoader = reportingUnplaced(() => ENTRY_PLACES, lists);
