import type { Checksums } from '../../formats/headers/checksums.ts';
import { decodeBase64 } from '../../formats/packages/base64.ts';
import { type Bytes, readStaged, type StagedFile } from '../../infra/files/staging.ts';
import { fileSizeLimit, requireChecksums } from '../../repository/files/receive-file.ts';
import { metadataBytes } from '../packages/unpacking.ts';
import type { Intake } from './contents.ts';

/** A body, or one part of it, with what its sender says about it. */
export interface Incoming {
  readonly bytes: Bytes;
  readonly size?: number;
  readonly checksums: Checksums;
  /** The Ruby and Python clients encode a part of a multipart body without saying so. */
  readonly mayBeBase64?: boolean;
}

export async function receiveFile(
  { context, staging }: Intake,
  { bytes, size, checksums, mayBeBase64 }: Incoming,
): Promise<StagedFile> {
  const staged = await staging.add(bytes, fileSizeLimit(context.settings.limits, size));
  if (mayBeBase64 && checksums.md5 && checksums.md5 !== staged.md5) {
    const decoded = await staging.add(decodeBase64(readStaged(staged)));
    if (decoded.md5 === checksums.md5) return decoded;
  }
  requireChecksums(staged, checksums);
  return staged;
}

export async function receiveMetadata(
  { context, staging }: Intake,
  { bytes, checksums, mayBeBase64 }: Incoming,
): Promise<{ bytes: Buffer[]; sha256: string; size: number }> {
  const sent = await metadataBytes(context.settings.limits, bytes);
  const text = mayBeBase64 ? sent.toString('latin1') : '';
  const whole = [/^[A-Za-z0-9+/=\s]+$/.test(text) ? Buffer.from(text, 'base64') : sent];
  const staged = await staging.add(whole);
  requireChecksums(staged, checksums);
  return { bytes: whole, sha256: staged.sha256, size: staged.size };
}
