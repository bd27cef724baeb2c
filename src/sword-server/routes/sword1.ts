import { parameterised } from '../../formats/headers/disposition.ts';
import { packageKind, PACKAGING_URIS } from '../../formats/packages/packagings.ts';
import type { XmlContent } from '../../formats/xml/write-xml.ts';
import type { Collection } from '../../repository/collections/collection.ts';
import { readCollection } from '../../repository/collections/collections.ts';
import { changeDeposit, rehearseChange } from '../deposits/change-deposit.ts';
import { gather, requireKnownPackaging } from '../deposits/contents.ts';
import { type Arrival, createDeposit } from '../deposits/create-deposit.ts';
import { type Deposited, readTracked, trackingToken } from '../deposits/read-deposits.ts';
import { receiveMetadata } from '../deposits/receive.ts';
import type { DepositResult } from '../deposits/save-deposit.ts';
import { contentsOfUpload, holdUpload, type PendingUpload, readPendingUpload } from '../deposits/uploads.ts';
import { atomDocument } from '../documents/atom.ts';
import { flag, swordHeader } from '../documents/headers.ts';
import { readWrapper } from '../documents/read-entry.ts';
import { type Echo, sword1Entry, trackingDocument, uploadReceipt } from '../documents/sword1-documents.ts';
import { ENTRY_TYPE } from '../documents/vocabulary.ts';
import { detectPackageKind } from '../packages/unpack.ts';
import { metadataXml } from '../packages/unpacking.ts';
import { depositOptions, fileIn, packageArrival } from './arrivals.ts';
import { getAtomService, getCollectionFeed } from './atom-resources.ts';
import {
  collectionOf,
  incoming,
  itemId,
  itemOf,
  type MethodHandlers,
  outcomeOf,
  parameter,
  type SwordCall,
  type SwordResponse,
} from './call.ts';
import { download, getFile, getMedia } from './file-resources.ts';
import { itemView } from './show.ts';

export const SWORD1: Readonly<Record<string, MethodHandlers>> = {
  '/servicedocument': { GET: getAtomService },
  '/collections/:collection': {
    GET: getCollectionFeed((call, item) => entryOf(call, { item, notes: [] })),
    POST: deposit,
  },
  '/items/:id': { GET: async (call) => receipt(call, 200, await outcomeOf(call)), PUT: replace },
  '/items/:id/media': { GET: getMedia },
  '/items/:id/files/*name': { GET: getFile },
  '/items/:id/packages/:sha256': { GET: getFile },
  '/uploads/:upload.atom': {
    async GET(call) {
      const upload = await uploadOf(call);
      return { type: ENTRY_TYPE, body: uploadReceipt(call.site, upload, { account: upload.account }) };
    },
  },
  '/uploads/:upload': { GET: async (call) => download(call, await uploadOf(call)) },
};

function uploadOf(call: SwordCall): Promise<PendingUpload> {
  return readPendingUpload(call.context, call.caller, parameter(call, 'upload'));
}

export const STATUS_PATH = '/status/:id/:token';

export async function getStatus(call: Pick<SwordCall, 'context' | 'site' | 'request'>): Promise<SwordResponse> {
  const item = await readTracked(call.context, itemId(call), parameter(call, 'token'));
  return { type: 'application/xml', body: trackingDocument(itemView(call, item), statusUrl(call, item)) };
}

function statusUrl({ context, site }: Pick<SwordCall, 'context' | 'site'>, item: Deposited): string {
  return `${site.root}/status/${item.id}/${trackingToken(item, context.installationId)}`;
}

/** Takes a package, an arXiv-style Atom wrapper, or a plain file, which is kept for a later wrapper to link. */
async function deposit(call: SwordCall): Promise<SwordResponse> {
  const { context, headers, site } = call;
  const collection = await collectionOf(call);
  const [echo, options] = [echoOf(call), depositOptions(call)];
  const create = async (arrival: Arrival): Promise<SwordResponse> => {
    const outcome = await createDeposit(context, call, { ...arrival, ...options, collection, dryRun: echo.noOp });
    const reply = receipt(call, outcome.item.status === 'accepted' ? 201 : 202, outcome, echo);
    // Even after X-No-Op, since the Java client fails on a receipt that has no Location.
    return { ...reply, location: site.item(outcome.item.id) };
  };
  if (parameterised(headers('Content-Type')).value === 'application/atom+xml')
    return create(await receiveWrapper(call, collection));

  const named = swordHeader(headers, 'Packaging');
  if (named) requireKnownPackaging(named);
  const file = await fileIn(call);
  if (named) return create(packageArrival(call, file, named));
  // X-Format-Namespace was free text, so it is used only if the contents of the zip do not reveal the packaging.
  const found = await detectPackageKind(file, context.settings.limits);
  const kind = found === 'zip' ? (packageKind(echo.formatNamespace ?? '') ?? 'binary') : found;
  if (kind !== 'binary') return create(packageArrival(call, file, PACKAGING_URIS[1][kind]));

  const upload = await holdUpload(context, call, file, Boolean(echo.noOp));
  const location = `${site.upload(upload.id)}.atom`;
  return { status: 201, location, type: ENTRY_TYPE, body: uploadReceipt(site, upload, echo) };
}

/** arXiv's way to send a new version: another wrapper, to the edit link. */
async function replace(call: SwordCall): Promise<SwordResponse> {
  const { context, caller } = call;
  const [item, echo] = [await itemOf(call), echoOf(call)];
  const wrapper = await receiveWrapper(call, await readCollection(context, caller, item.collection));
  const contents = await wrapper.contents();
  const change = echo.noOp ? rehearseChange : changeDeposit;
  const outcome = await change(context, caller, item.id, { contents, metadata: 'replace', dropping: 'all' });
  return receipt(call, 202, outcome, echo);
}

async function receiveWrapper(call: SwordCall, collection: Collection): Promise<Arrival> {
  const { limits } = call.context.settings;
  const { bytes, sha256 } = await receiveMetadata(call, incoming(call));
  return {
    fingerprint: sha256,
    async contents() {
      const { metadata, links } = readWrapper(await metadataXml(limits, bytes), collection);
      const idIn = (href: string): string | undefined => /\/uploads\/([\w-]+)(?:\.atom)?$/.exec(href)?.[1];
      const files = await gather(limits, links, (link) => contentsOfUpload(call, { ...link, id: idIn(link.href) }));
      return { ...files, metadata };
    },
  };
}

function echoOf({ caller, headers }: SwordCall): Echo {
  return {
    account: caller.name,
    userAgent: swordHeader(headers, 'User-Agent'),
    noOp: flag(headers, 'No-Op'),
    verbose: flag(headers, 'Verbose'),
    formatNamespace: swordHeader(headers, 'Format-Namespace') ?? swordHeader(headers, 'FormatNamespace'),
  };
}

function entryOf(
  call: SwordCall,
  { item, notes }: DepositResult,
  echo: Echo = { account: call.caller.name },
): XmlContent {
  return sword1Entry(call.site, itemView(call, item), statusUrl(call, item), echo, notes);
}

function receipt(call: SwordCall, status: number, outcome: DepositResult, echo?: Echo): SwordResponse {
  return { status, type: ENTRY_TYPE, body: atomDocument(call.site, 'entry', entryOf(call, outcome, echo)) };
}
