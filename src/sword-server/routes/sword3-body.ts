import { dispositionOf } from '../../formats/headers/disposition.ts';
import { PACKAGING_URIS } from '../../formats/packages/packagings.ts';
import { readJsonMetadata, sentMetadata } from '../../formats/packages/sent-metadata.ts';
import { isJsonObject, type JsonValue } from '../../record/record.ts';
import { FetchFailure } from '../../repository/files/fetch-file.ts';
import { checkedFileName, requireChecksums } from '../../repository/files/receive-file.ts';
import {
  contentsOf,
  type DepositContents,
  gather,
  joinContents,
  NO_CONTENTS,
  requireKnownPackaging,
} from '../deposits/contents.ts';
import type { Arrival } from '../deposits/create-deposit.ts';
import { contentsAt } from '../deposits/fetch-references.ts';
import { receiveMetadata } from '../deposits/receive.ts';
import { assembleSegments } from '../deposits/segments.ts';
import { ProtocolError } from '../documents/errors.ts';
import { swordHeader } from '../documents/headers.ts';
import { readReferences, type Reference, xmlMetadataFormat } from '../documents/sword3-requests.ts';
import type { FileView } from '../documents/views.ts';
import { metadataJson, metadataXml } from '../packages/unpacking.ts';
import { receivePackage, replacementFor } from './arrivals.ts';
import { incoming, type SwordCall } from './call.ts';

function says({ headers }: SwordCall, parameter: 'metadata' | 'by-reference'): boolean {
  return dispositionOf(headers('Content-Disposition')).parameters.get(parameter)?.toLowerCase() === 'true';
}

/** OJS sends its metadata with no Content-Disposition at all, but names the format. */
function isMetadata(call: SwordCall): boolean {
  return call.headers('Content-Disposition') ? says(call, 'metadata') : Boolean(call.headers('Metadata-Format'));
}

/** A file, metadata, a list of files by reference, or the last two together: Content-Disposition says which. */
export async function receiveSword3(call: SwordCall, hasMetadata = isMetadata(call)): Promise<Arrival> {
  const hasReferences = says(call, 'by-reference');
  if (!hasMetadata && !hasReferences) return receivePackage(call);
  const { limits } = call.context.settings;
  const crosswalk = hasMetadata ? xmlMetadataFormat(swordHeader(call.headers, 'Metadata-Format')) : undefined;
  const { bytes, sha256, size } = await receiveMetadata(call, incoming(call));

  async function contents(): Promise<DepositContents> {
    if (crosswalk) return { ...NO_CONTENTS, metadata: sentMetadata(crosswalk.read(await metadataXml(limits, bytes))) };
    const document = await metadataJson(limits, bytes);
    if (!hasReferences) return { ...NO_CONTENTS, metadata: readJsonMetadata(document) };
    if (!hasMetadata) return referenced(call, document);
    const { metadata, 'by-reference': references } = document;
    if (!isJsonObject(metadata))
      throw new ProtocolError('unreadable_metadata', 'The document needs the members "metadata" and "by-reference".');
    return joinContents([{ ...NO_CONTENTS, metadata: readJsonMetadata(metadata) }, await referenced(call, references)]);
  }
  return { fingerprint: sha256, size: hasReferences ? undefined : size, contents };
}

/** One file's new bytes. Given by reference they are fetched now, so that the old ones stay if that fails. */
export async function receiveReplacement(call: SwordCall, file: FileView): Promise<DepositContents> {
  if (!says(call, 'by-reference')) return replacementFor(call, file);
  const { limits } = call.context.settings;
  const document = await metadataJson(limits, (await receiveMetadata(call, incoming(call))).bytes);
  return gather(limits, readReferences(document, 1), async (given) => {
    const reference = { ...given, name: file.name, packaging: PACKAGING_URIS[3].binary };
    const fetching = (): Promise<DepositContents> =>
      contentsAt(call, reference).catch((error: unknown) => {
        throw error instanceof FetchFailure ? new ProtocolError('not_fetched', error.message) : error;
      });
    return (await assembled(call, reference)) ?? fetching();
  });
}

function referenced(call: SwordCall, document: JsonValue | undefined): Promise<DepositContents> {
  const { limits } = call.context.settings;
  return gather(limits, readReferences(document, limits.maxPackageFiles), async (given) => {
    const { dereference, ...reference } = { ...given, name: checkedFileName(given.name) };
    requireKnownPackaging(reference.packaging);
    if ((reference.size ?? 0) > limits.maxFileBytes)
      throw new ProtocolError(
        'reference_too_large',
        `A file is at most ${limits.maxFileBytes} bytes (OFFPRINT_MAX_FILE_BYTES).`,
      );
    const ours = await assembled(call, given);
    if (ours || dereference) return ours ?? { ...NO_CONTENTS, references: [reference] };
    // Its depositor wants a link to the file, not a copy.
    const statements = [{ term: 'hasFormat', value: reference.url }];
    return {
      ...NO_CONTENTS,
      metadata: { fields: { url: reference.url }, identifiers: [], statements, statedFields: {} },
    };
  });
}

/** Returns undefined unless the reference points to one of our segmented uploads. */
async function assembled(
  call: SwordCall,
  { url, name, mediaType, packaging, checksums }: Reference,
): Promise<DepositContents | undefined> {
  const prefix = `${call.site.staging}/`;
  if (!url.startsWith(prefix)) return undefined;
  const staged = await assembleSegments(call, url.slice(prefix.length));
  requireChecksums(staged, checksums);
  return contentsOf(call, { name, mediaType, staged }, packaging, url);
}
