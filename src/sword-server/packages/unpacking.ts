import { UnreadableList } from '../../formats/list-errors.ts';
import { decodeText } from '../../formats/list/decode-text.ts';
import type { SentMetadata } from '../../formats/packages/sent-metadata.ts';
import { readXml, type XmlNode } from '../../formats/xml/read-xml.ts';
import { runYielding } from '../../infra/event-loop.ts';
import type { Bytes, Staging } from '../../infra/files/staging.ts';
import type { Limits } from '../../infra/settings.ts';
import { errorMessage } from '../../infra/start-error.ts';
import { isJsonObject, type JsonObject } from '../../record/record.ts';
import { isDeeperThan, isStorableText } from '../../record/validate.ts';
import type { NewFile } from '../../repository/files/receive-file.ts';
import { invalid, Refusal } from '../../repository/refusal.ts';

/** What every package reader is given. */
export interface Unpacking {
  readonly staging: Staging;
  readonly limits: Limits;
}

export interface Unpacked {
  readonly metadata?: SentMetadata;
  readonly files: readonly NewFile[];
  readonly warnings?: readonly string[];
}

/** A manifest describes the work once, and each file in about this much. */
const MANIFEST_BYTES_PER_FILE = 1000;

export function badPackage(message: string): Refusal {
  return invalid(message, 'bad_package');
}

/** It is not the kind of package that it was said to be. */
export function wrongPackage(message: string): Refusal {
  return new Refusal('unsupported', 'wrong_packaging', message);
}

export function requireRoom({ maxPackageFiles, maxUnpackedBytes }: Limits, files: number, bytes: number): void {
  const refusal = (limit: string): Refusal =>
    new Refusal('too_large', 'package_too_large', `A package holds at most ${limit}.`);
  if (files > maxPackageFiles) throw refusal(`${maxPackageFiles} files (OFFPRINT_MAX_PACKAGE_FILES)`);
  if (bytes > maxUnpackedBytes) throw refusal(`${maxUnpackedBytes} bytes once unpacked (OFFPRINT_MAX_UNPACKED_BYTES)`);
}

/** Metadata is read whole, so it has a limit of its own. `files` is how many it may have to list. */
export async function metadataBytes({ maxEntryBytes }: Limits, body: Bytes, files = 0): Promise<Buffer> {
  const most = maxEntryBytes + files * MANIFEST_BYTES_PER_FILE;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    if ((size += chunk.length) > most)
      throw new Refusal(
        'too_large',
        'entry_too_large',
        `The metadata may be at most ${most} bytes (OFFPRINT_MAX_ENTRY_BYTES).`,
      );
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export async function metadataXml(limits: Limits, body: Bytes, files = 0): Promise<XmlNode> {
  return readXml(await metadataBytes(limits, body, files), limits.maxDepth);
}

export async function metadataText(limits: Limits, body: Bytes, files = 0): Promise<string> {
  const bytes = await metadataBytes(limits, body, files);
  try {
    const { text, decode } = await runYielding(decodeText(bytes));
    return decode(text);
  } catch (error) {
    if (!(error instanceof UnreadableList)) throw error;
    throw invalid('The metadata is not text in a known encoding. Save it as UTF-8.', 'unreadable_metadata');
  }
}

export async function metadataJson(limits: Limits, body: Bytes): Promise<JsonObject> {
  const text = await metadataText(limits, body);
  let document: unknown;
  try {
    document = JSON.parse(text);
  } catch (error) {
    throw invalid(`The metadata is not JSON: ${errorMessage(error)}`, 'unreadable_metadata');
  }
  if (!isJsonObject(document)) throw invalid('The metadata must be one JSON object.', 'unreadable_metadata');
  requireShallow(limits, document);
  if (!isStorable(document))
    throw invalid('The metadata holds U+0000 or half a surrogate pair.', 'unreadable_metadata');
  return document;
}

function isStorable(value: unknown): boolean {
  if (typeof value === 'string') return isStorableText(value);
  return typeof value !== 'object' || value === null || Object.entries(value).flat().every(isStorable);
}

export function requireShallow({ maxDepth }: Limits, value: JsonObject): void {
  if (isDeeperThan(value, maxDepth))
    throw new Refusal('too_large', 'too_deep', `JSON may be at most ${maxDepth} deep (OFFPRINT_MAX_DEPTH).`);
}
