import { EP3_MEDIA_TYPE } from '../../formats/ep3-xml/ep3-data.ts';
import { type PackageKind, PACKAGING_URIS } from '../../formats/packages/packagings.ts';
import type { NewFile } from '../../repository/files/receive-file.ts';
import { type DepositContents, contentsOf, requireKnownPackaging } from '../deposits/contents.ts';
import type { Arrival, NewDeposit } from '../deposits/create-deposit.ts';
import { type Incoming, receiveFile } from '../deposits/receive.ts';
import { fileNameOf, flag, type HeaderLookup, slugOf, swordHeader } from '../documents/headers.ts';
import type { FileView } from '../documents/views.ts';
import { type SwordCall, incoming } from './call.ts';

/** What the headers of any version say about a new deposit. Read them first, so that a bad one is refused at once. */
export function depositOptions({ headers }: SwordCall): Pick<NewDeposit, 'idempotencyKey' | 'slug' | 'inProgress'> {
  return {
    idempotencyKey: swordHeader(headers, 'Idempotency-Key'),
    slug: slugOf(headers),
    inProgress: flag(headers, 'In-Progress'),
  };
}

export async function fileIn(call: SwordCall, headers = call.headers, body = incoming(call)): Promise<NewFile> {
  return { name: fileNameOf(headers), mediaType: headers('Content-Type'), staged: await receiveFile(call, body) };
}

export interface PackageArrival extends Arrival {
  readonly kind: PackageKind;
}

export function packageArrival(call: SwordCall, file: NewFile, packaging: string): PackageArrival {
  const kind = requireKnownPackaging(packaging);
  // A zip kept whole and the same zip unpacked are two different deposits.
  const fingerprint = `${file.staged.sha256} ${kind === 'binary' ? 'whole' : 'unpacked'}`;
  return { kind, fingerprint, size: file.staged.size, contents: () => contentsOf(call, file, packaging) };
}

/** In SWORD 2 and 3 a file is taken as it is, unless its packaging is named. EPrints' clients name theirs by media type. */
export async function receivePackage(
  call: SwordCall,
  headers: HeaderLookup = call.headers,
  body?: Incoming,
): Promise<PackageArrival> {
  const implied =
    PACKAGING_URIS[call.site.version][headers('Content-Type')?.startsWith(EP3_MEDIA_TYPE) ? 'eprints' : 'binary'];
  const packaging = swordHeader(headers, 'Packaging') ?? swordHeader(call.headers, 'Packaging') ?? implied;
  requireKnownPackaging(packaging);
  return packageArrival(call, await fileIn(call, headers, body), packaging);
}

/** The body, as the new bytes of a file that keeps its name. */
export async function replacementFor(call: SwordCall, { name }: FileView): Promise<DepositContents> {
  return contentsOf(call, { ...(await fileIn(call)), name }, PACKAGING_URIS[call.site.version].binary);
}
