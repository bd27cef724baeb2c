import { dispositionOf } from '../../formats/headers/disposition.ts';
import type { JsonObject } from '../../record/record.ts';
import { notFound } from '../../repository/refusal.ts';
import {
  type Changed,
  changeDeposit,
  deleteDeposit,
  type DepositChange,
  type Precondition,
} from '../deposits/change-deposit.ts';
import { NO_CONTENTS } from '../deposits/contents.ts';
import { createDeposit } from '../deposits/create-deposit.ts';
import { collectionsOpenTo } from '../deposits/depositor.ts';
import type { Deposited } from '../deposits/read-deposits.ts';
import type { DepositResult } from '../deposits/save-deposit.ts';
import { abortSegments, addSegment, beginSegments, readSegments } from '../deposits/segments.ts';
import { flag } from '../documents/headers.ts';
import {
  etagsOf,
  itemMetadataDocument,
  rootServiceDocument,
  segmentsDocument,
  serviceDocument,
  statusDocument,
} from '../documents/sword3-documents.ts';
import { readSegmentNumber, readSegmentPlan, requireMatch } from '../documents/sword3-requests.ts';
import { depositOptions } from './arrivals.ts';
import {
  collectionOf,
  hasBody,
  incoming,
  itemId,
  itemOf,
  type MethodHandlers,
  outcomeOf,
  parameter,
  type SwordCall,
  type SwordResponse,
} from './call.ts';
import { dropping, fileOf, getFile, getMedia, requireFile } from './file-resources.ts';
import { itemView, serviceView } from './show.ts';
import { receiveReplacement, receiveSword3 } from './sword3-body.ts';

type ObjectPart = 'object' | 'metadata' | 'fileSet' | 'file';

export const SWORD3: Readonly<Record<string, MethodHandlers>> = {
  '/service-document': { GET: getRootService, POST: create },
  '/collections/:collection': { GET: getService, POST: create },
  '/items/:id': {
    GET: async (call) => status(call, 200, await outcomeOf(call)),
    POST: append,
    PUT: replaceObject,
    async DELETE(call) {
      const precondition = preconditionOn(call, 'object');
      const { awaitsReview } = await deleteDeposit(call.context, call.caller, itemId(call), precondition);
      return { status: awaitsReview ? 202 : 204 };
    },
  },
  '/items/:id/metadata': {
    async GET(call) {
      const item = itemView(call, await itemOf(call));
      return { ...json(itemMetadataDocument(call.site, item)), etag: etagsOf(item).metadata };
    },
    async PUT(call) {
      await itemOf(call);
      const { metadata } = await (await receiveSword3(call, true)).contents();
      return changePart(call, 'metadata', { contents: { ...NO_CONTENTS, metadata }, metadata: 'replace' });
    },
    DELETE: (call) => changePart(call, 'metadata', { contents: NO_CONTENTS, metadata: 'replace' }),
  },
  '/items/:id/fileset': {
    GET: getMedia,
    async PUT(call) {
      await itemOf(call);
      const contents = await (await receiveSword3(call, false)).contents();
      // A file that is not to be fetched is only a link in the metadata.
      return changePart(call, 'fileSet', { contents, metadata: 'add', dropping: 'all' });
    },
    DELETE: (call) => changePart(call, 'fileSet', { contents: NO_CONTENTS, dropping: 'all' }),
  },
  '/items/:id/files/*name': {
    GET: getFile,
    async PUT(call) {
      const file = await requireFile(call);
      return changePart(call, 'file', { contents: await receiveReplacement(call, file), dropping: dropping(file) });
    },
    DELETE: deleteFile,
  },
  '/items/:id/packages/:sha256': { GET: getFile, DELETE: deleteFile },
  '/items/:id/references/:reference': {
    async GET(call) {
      throw notFound(
        `file at this address: the status of item ${(await itemOf(call)).id} says where it is, or why it has not come`,
      );
    },
    DELETE: (call) =>
      changePart(call, 'fileSet', { contents: NO_CONTENTS, dropping: { awaited: parameter(call, 'reference') } }),
  },
  '/staging': {
    async POST(call) {
      const plan = readSegmentPlan(dispositionOf(call.headers('Content-Disposition')));
      return { status: 201, location: `${call.site.staging}/${await beginSegments(call.context, call, plan)}` };
    },
  },
  '/staging/:upload': {
    async GET(call) {
      const id = parameter(call, 'upload');
      return json(segmentsDocument(call.site, id, await readSegments(call.context, call.caller, id)));
    },
    async POST(call) {
      const number = readSegmentNumber(dispositionOf(call.headers('Content-Disposition')));
      await addSegment(call, parameter(call, 'upload'), number, incoming(call));
      return { status: 204 };
    },
    async DELETE(call) {
      await abortSegments(call.context, call.caller, parameter(call, 'upload'));
      return { status: 204 };
    },
  },
};

function json(document: JsonObject): SwordResponse {
  return { type: 'application/json', body: JSON.stringify(document) };
}

function status(call: SwordCall, code: number, { item, notes }: DepositResult, location?: string): SwordResponse {
  const view = itemView(call, item);
  return { ...json(statusDocument(call.site, view, notes)), status: code, location, etag: etagsOf(view).object };
}

async function getRootService(call: SwordCall): Promise<SwordResponse> {
  const collections = await collectionsOpenTo(call.context, call.caller);
  return json(rootServiceDocument(call.site, serviceView(call, collections)));
}

async function getService(call: SwordCall): Promise<SwordResponse> {
  return json(serviceDocument(call.site, serviceView(call, []), await collectionOf(call)));
}

async function create(call: SwordCall): Promise<SwordResponse> {
  const collection = await collectionOf(call);
  const options = depositOptions(call);
  const outcome = await createDeposit(call.context, call, { ...options, ...(await receiveSword3(call)), collection });
  return status(call, 201, outcome, call.site.item(outcome.item.id));
}

async function append(call: SwordCall): Promise<SwordResponse> {
  await itemOf(call);
  const complete = !flag(call.headers, 'In-Progress');
  if (!(await hasBody(call))) return changePart(call, 'object', { contents: NO_CONTENTS, complete });
  const contents = await (await receiveSword3(call)).contents();
  const outcome = await change(call, 'object', { contents, complete, metadata: 'add' });
  const sent = outcome.added.findLast(({ original }) => original);
  const file =
    sent &&
    itemView(call, outcome.item).files.findLast(({ sha256, name }) => sha256 === sent.sha256 && name === sent.name);
  return status(call, contents.references.length > 0 ? 202 : 200, outcome, file?.url);
}

async function replaceObject(call: SwordCall): Promise<SwordResponse> {
  await itemOf(call);
  const complete = !flag(call.headers, 'In-Progress');
  const contents = await (await receiveSword3(call)).contents();
  const outcome = await change(call, 'object', { contents, complete, metadata: 'replace', dropping: 'all' });
  const isFetching = outcome.item.awaited.some(({ givenUp }) => !givenUp);
  return status(call, isFetching ? 202 : 200, outcome);
}

async function deleteFile(call: SwordCall): Promise<SwordResponse> {
  return changePart(call, 'file', { contents: NO_CONTENTS, dropping: dropping(await requireFile(call)) });
}

function change(call: SwordCall, part: ObjectPart, wanted: DepositChange): Promise<Changed> {
  const precondition = preconditionOn(call, part);
  return changeDeposit(call.context, call.caller, itemId(call), { ...wanted, precondition });
}

async function changePart(call: SwordCall, part: ObjectPart, wanted: DepositChange): Promise<SwordResponse> {
  const { item } = await change(call, part, wanted);
  return { status: wanted.contents.references.length > 0 ? 202 : 204, etag: etagOf(call, part, item) };
}

function etagOf(call: SwordCall, part: ObjectPart, item: Deposited): string | undefined {
  return part === 'file' ? fileOf(call, item)?.sha256 : etagsOf(itemView(call, item))[part];
}

/** The specification demands If-Match, but the clients in use send none. Without it, the merge protects others' edits. */
function preconditionOn(call: SwordCall, part: ObjectPart): Precondition | undefined {
  const ifMatch = call.headers('If-Match')?.trim();
  return ifMatch && ifMatch !== '*' ? (item) => requireMatch(ifMatch, etagOf(call, part, item)) : undefined;
}
