import { readCollection } from '../../repository/collections/collections.ts';
import { notFound } from '../../repository/refusal.ts';
import { type Changed, changeDeposit, deleteDeposit, type DepositChange } from '../deposits/change-deposit.ts';
import { NO_CONTENTS } from '../deposits/contents.ts';
import { createDeposit } from '../deposits/create-deposit.ts';
import type { Deposited } from '../deposits/read-deposits.ts';
import type { DepositResult } from '../deposits/save-deposit.ts';
import { atomDocument } from '../documents/atom.ts';
import { flag } from '../documents/headers.ts';
import { fileFeed, oreStatement, sword2Entry } from '../documents/sword2-documents.ts';
import { ENTRY_TYPE, FEED_TYPE, ORE_TYPE } from '../documents/vocabulary.ts';
import { depositOptions, receivePackage, replacementFor } from './arrivals.ts';
import { getAtomService, getCollectionFeed } from './atom-resources.ts';
import {
  collectionOf,
  type Handler,
  hasBody,
  itemId,
  itemOf,
  type MethodHandlers,
  outcomeOf,
  type SwordCall,
  type SwordResponse,
} from './call.ts';
import { dropping, getFile, getMedia, requireFile } from './file-resources.ts';
import { itemView } from './show.ts';
import { receiveSword2 } from './sword2-body.ts';

const DONE: SwordResponse = { status: 204 };

const deleteFile: Handler = async (call) => {
  await change(call, { contents: NO_CONTENTS, dropping: dropping(await requireFile(call)) });
  return DONE;
};

export const SWORD2: Readonly<Record<string, MethodHandlers>> = {
  '/servicedocument': { GET: getAtomService },
  '/collections/:collection': {
    GET: getCollectionFeed((call, item) => sword2Entry(call.site, itemView(call, item))),
    POST: create,
  },
  '/items/:id': {
    GET: async (call) => receipt(call, 200, await outcomeOf(call, liveItem)),
    PUT: replaceItem,
    POST: addToItem,
    DELETE: async (call) =>
      (await deleteDeposit(call.context, call.caller, itemId(call))).awaitsReview ? { status: 202 } : DONE,
  },
  '/items/:id/media': {
    GET: getMedia,
    PUT: (call) => changeMedia(call, 'all').then(() => DONE),
    POST: addMedia,
    DELETE: (call) => change(call, { contents: NO_CONTENTS, dropping: 'all' }).then(() => DONE),
  },
  '/items/:id/media.atom': { GET: document(FEED_TYPE, (site, item) => fileFeed(site, item, 'media.atom')) },
  '/items/:id/statement.atom': { GET: document(FEED_TYPE, (site, item) => fileFeed(site, item, 'statement.atom')) },
  '/items/:id/statement.rdf': { GET: document(ORE_TYPE, oreStatement) },
  '/items/:id/files/*name': {
    GET: getFile,
    async PUT(call) {
      const file = await requireFile(call);
      await change(call, { contents: await replacementFor(call, file), dropping: dropping(file) });
      return DONE;
    },
    DELETE: deleteFile,
  },
  '/items/:id/packages/:sha256': { GET: getFile, DELETE: deleteFile },
};

function document(type: string, write: typeof oreStatement): Handler {
  return async (call) => ({ type, body: await write(call.site, itemView(call, await itemOf(call))) });
}

function receipt(call: SwordCall, status: number, { item, notes }: DepositResult, location?: string): SwordResponse {
  const body = atomDocument(call.site, 'entry', sword2Entry(call.site, itemView(call, item), notes));
  return { status, location, type: ENTRY_TYPE, body };
}

/** The profile has a deleted container answer 404. Its statement stays, and says that it was withdrawn. */
async function liveItem(call: SwordCall): Promise<Deposited> {
  const item = await itemOf(call);
  if (item.withdrawnBy !== null) throw notFound(`item ${item.id} any more: it was withdrawn`);
  return item;
}

function change(call: SwordCall, wanted: DepositChange): Promise<Changed> {
  return changeDeposit(call.context, call.caller, itemId(call), wanted);
}

async function create(call: SwordCall): Promise<SwordResponse> {
  const collection = await collectionOf(call);
  const options = depositOptions(call);
  const arrival = await receiveSword2(call, collection);
  const outcome = await createDeposit(call.context, call, { ...options, ...arrival, collection });
  return receipt(call, 201, outcome, call.site.item(outcome.item.id));
}

async function receiveForItem(call: SwordCall): Promise<Pick<DepositChange, 'contents' | 'complete'>> {
  const collection = await readCollection(call.context, call.caller, (await liveItem(call)).collection);
  const complete = !flag(call.headers, 'In-Progress');
  const isCompletion = call.request.method === 'POST' && !(await hasBody(call));
  return { complete, contents: isCompletion ? NO_CONTENTS : await (await receiveSword2(call, collection)).contents() };
}

/** Answers with a receipt, not 204, which the PHP library takes for a failure. */
async function replaceItem(call: SwordCall): Promise<SwordResponse> {
  const { contents, complete } = await receiveForItem(call);
  const replaced = {
    metadata: contents.metadata && 'replace',
    dropping: contents.files.length > 0 ? 'all' : undefined,
  } as const;
  return receipt(call, 200, await change(call, { contents, complete, ...replaced }));
}

async function addToItem(call: SwordCall): Promise<SwordResponse> {
  const outcome = await change(call, { ...(await receiveForItem(call)), metadata: 'add' });
  const { id } = outcome.item;
  return outcome.added.length > 0
    ? receipt(call, 201, outcome, call.site.item(id, 'media'))
    : receipt(call, 200, outcome, call.site.item(id));
}

async function changeMedia(call: SwordCall, dropped?: 'all'): Promise<Changed & { isBare: boolean }> {
  await liveItem(call);
  const metadata = flag(call.headers, 'Metadata-Relevant') ? 'merge' : undefined;
  const arrival = await receivePackage(call);
  const changed = await change(call, { contents: await arrival.contents(), metadata, dropping: dropped });
  return { ...changed, isBare: arrival.kind === 'binary' };
}

async function addMedia(call: SwordCall): Promise<SwordResponse> {
  const outcome = await changeMedia(call);
  const [{ id }, [file]] = [outcome.item, outcome.added];
  const location = outcome.isBare && file ? call.site.file(id, file.name) : call.site.item(id, 'media');
  return receipt(call, 201, outcome, location);
}
