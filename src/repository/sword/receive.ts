import type { Checksums } from '../../formats/headers/checksums.ts';
import { type Bytes, type StagedFile } from '../../infra/files/staging.ts';
import { fileSizeLimit, requireChecksums } from '../files/receive-file.ts';
import { metadataBytes } from '../packages/unpacking.ts';
import type { Intake } from './contents.ts';

/** A body, or one part of it, with what its sender says about it. */
export interface Incoming {
  readonly bytes: Bytes;
  readonly size?: number;
  readonly checksums: Checksums;
}

export async function receiveFile(
  { context, staging }: Intake,
  { bytes, size, checksums }: Incoming,
): Promise<StagedFile> {
  const staged = await staging.add(bytes, fileSizeLimit(context.settings.limits, size));
  requireChecksums(staged, checksums);
  return staged;
}

export async function receiveMetadata(
  { context, staging }: Intake,
  { bytes, checksums }: Incoming,
): Promise<{ bytes: Buffer[]; sha256: string }> {
  const whole = [await metadataBytes(context.settings.limits, bytes)];
  const staged = await staging.add(whole);
  requireChecksums(staged, checksums);
  return { bytes: whole, sha256: staged.sha256 };
}
