import { pipeline } from 'node:stream/promises';
import { packageKind, PACKAGING_URIS } from '../../formats/packages/packagings.ts';
import { sendFile } from '../../http/files/send-file.ts';
import { zipStream } from '../../infra/files/zip-stream.ts';
import { contentFiles, type ItemFile } from '../../record/item-file.ts';
import { workingCopy } from '../../repository/items/item.ts';
import { notFound } from '../../repository/refusal.ts';
import type { Deposited } from '../deposits/read-deposits.ts';
import { ProtocolError } from '../documents/errors.ts';
import { swordHeader } from '../documents/headers.ts';
import type { FileView } from '../documents/views.ts';
import { type Handler, itemOf, parameter, type SwordCall } from './call.ts';
import { fileViews } from './show.ts';

/** A content file by `name`, or a package by `sha256`. */
export function fileOf(call: SwordCall, item: Deposited): FileView | undefined {
  const [name, sha256] = [parameter(call, 'name'), parameter(call, 'sha256')];
  return fileViews(call, item).find((file) => (file.isContent ? file.name === name : file.sha256 === sha256));
}

export async function requireFile(call: SwordCall): Promise<FileView> {
  const item = await itemOf(call);
  const file = fileOf(call, item);
  if (!file) throw notFound(`such file in item ${item.id}`);
  return file;
}

export function dropping(file: FileView): { name: string } | { original: string } {
  return file.isContent ? { name: file.name } : { original: file.sha256 };
}

export function download({ context, request, response }: SwordCall, file: ItemFile): Promise<void> {
  return sendFile(context, request, response, file);
}

export const getFile: Handler = async (call) => download(call, await requireFile(call));

/** The item's files as one zip, or its only file as it is. */
export const getMedia: Handler = async (call) => {
  const item = await itemOf(call);
  const files = contentFiles(workingCopy(item).files);
  const kind = packageKind(swordHeader(call.headers, 'Accept-Packaging') ?? PACKAGING_URIS[2].zip);
  const [only] = kind === 'binary' && files.length === 1 ? files : [];
  if (kind !== 'zip' && !only)
    throw new ProtocolError(
      'not_acceptable',
      `The files come as ${PACKAGING_URIS[2].zip}; a single one also as Binary.`,
      406,
    );
  call.response.set('Packaging', PACKAGING_URIS[2][only ? 'binary' : 'zip']);
  if (only) return download(call, only);
  call.response.attachment(`item-${item.id}.zip`).set('Cache-Control', 'no-store');
  const [store, options] = [call.context.files, { mtime: item.modifiedAt, compressionLevel: 1 }];
  const entries = files.map(({ name, size, sha256 }) => ({
    ...options,
    path: name,
    size,
    open: () => store.open(sha256),
  }));
  await pipeline(zipStream(entries), call.response);
};
