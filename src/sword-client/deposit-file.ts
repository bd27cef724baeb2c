import type { Reply } from '../infra/outbound/outbound.ts';
import { DepositFault } from './deposit-fault.ts';
import { majorVersion } from './discover.ts';
import { type ItemReport, readItemReport } from './item-report.ts';
import { onBehalfOfHeader, xOnBehalfOfHeader } from './mediation.ts';
import { attachment, type MeasuredContent, type Package } from './package.ts';
import { SWORD_PACKAGINGS, version1PackagingHeader } from './packagings.ts';
import { locationOf } from './receipt.ts';
import type { RemoteCollection, Service } from './service-document.ts';
import { digested } from './sword3.ts';
import type { Wire } from './wire.ts';

/** One file or ready-made package, sent as it is in one request. */
export interface FileDeposit {
  readonly content: MeasuredContent;
  /** A URI, or one of `PACKAGING_NAMES`. None means a plain file. */
  readonly packaging?: string;
  readonly onBehalfOf?: string;
  readonly inProgress?: boolean;
  readonly slug?: string;
  /** SWORD 1's dry run. */
  readonly noOp?: boolean;
  /** Sends it even if the service document says that it will be refused. */
  readonly force?: boolean;
}

export interface Place {
  readonly service: Service;
  readonly collection: RemoteCollection;
  readonly wire: Wire;
}

export type FileReceipt = ItemReport & { readonly status: number };

const { v1, v2, v3 } = SWORD_PACKAGINGS;
/** Each name's URI, by SWORD version. */
const NAMED: Readonly<Record<string, Partial<Record<1 | 2 | 3, string>>>> = {
  mets: { 1: v1.mets, 2: v2.mets },
  zip: { 2: v2.simpleZip, 3: v3.simpleZip },
  bagit: { 1: v1.bagIt, 2: v2.bagIt, 3: v3.bagIt },
  ims: { 1: v1.ims, 2: v1.ims },
};
export const PACKAGING_NAMES = Object.keys(NAMED);

export async function depositFile(deposit: FileDeposit, place: Place): Promise<FileReceipt> {
  return place.wire.create(place.collection.url, filePackage(deposit, place), readFileReceipt);
}

/** Throws a `refused` fault for what the service document rules out. */
export function filePackage(deposit: FileDeposit, { service, collection }: Omit<Place, 'wire'>): Package {
  const { content, onBehalfOf: owner, inProgress, slug, noOp } = deposit;
  const version = majorVersion(service);
  const packaging = deposit.packaging && packagingUri(deposit.packaging, version);
  const problem =
    misunderstood(deposit, service) || (!deposit.force && unwelcome({ ...deposit, packaging }, collection));
  if (problem) throw new DepositFault('refused', `Nothing was sent. ${problem}`);

  const common = {
    Slug: slug && encodeURIComponent(slug),
    ...(owner && (version === 1 ? xOnBehalfOfHeader : onBehalfOfHeader)(owner)),
  };
  if (version === 1) {
    const header = version1PackagingHeader(service);
    return attachment(content, { ...common, [header]: packaging, 'X-No-Op': noOp ? 'true' : undefined });
  }
  // Binary is the default, and EPrints refuses it by name.
  const headers = { ...common, Packaging: packaging, 'In-Progress': String(inProgress ?? false) };
  return version === 2
    ? attachment(content, headers)
    : digested(content, { ...headers, Packaging: packaging || v3.binary });
}

function packagingUri(name: string, version: 1 | 2 | 3): string {
  const uri = Object.hasOwn(NAMED, name) ? NAMED[name]?.[version] : name;
  if (uri && URL.canParse(uri)) return uri;
  const names = PACKAGING_NAMES.filter((known) => NAMED[known]?.[version]).join(', ');
  throw new DepositFault('refused', `SWORD ${version} has no packaging "${name}". Give a URI, or one of ${names}.`);
}

/** A server would ignore these headers, and make a finished item where none was wanted. */
function misunderstood({ noOp, inProgress }: FileDeposit, service: Service): string | false {
  if (noOp && !(majorVersion(service) === 1 && service.noOp)) return 'This server offers no dry run.';
  return Boolean(inProgress) && majorVersion(service) === 1 && 'SWORD 1 has no deposits in progress.';
}

function unwelcome(
  { content, packaging, onBehalfOf: owner }: FileDeposit,
  collection: RemoteCollection,
): string | false {
  const { packagings, maxUploadBytes = Infinity, mediation } = collection;
  if (packaging && packagings.length > 0 && !packagings.includes(packaging))
    return `The collection takes ${packagings.join(', ')}, and not ${packaging}.`;
  if (content.size > maxUploadBytes)
    return `${content.name} is ${content.size} bytes, and the server takes ${maxUploadBytes} at most.`;
  return Boolean(owner) && !mediation && 'The collection takes no deposits on behalf of others.';
}

/** After a 201 the receipt is optional, so long as `Location` names the item. */
export function readFileReceipt(reply: Reply): FileReceipt | undefined {
  const address = reply.status === 201 && reply.body.length === 0 ? locationOf(reply) : undefined;
  const report = address ? { address, terms: [], message: '' } : readItemReport(reply);
  return report && { ...report, status: reply.status };
}
