import type { Checksums } from '../../formats/headers/checksums.ts';
import type { SizeLimit, StagedFile } from '../../infra/files/staging.ts';
import type { Limits } from '../../infra/settings.ts';
import { fileNameProblem, type ItemFile, mediaTypeFor, type StatedTerms } from '../../record/item-file.ts';
import { invalid, Refusal } from '../refusal.ts';
import { checkedTerms } from './requested-terms.ts';

/** A file on its way to an item. */
export interface NewFile extends StatedTerms {
  readonly name: string;
  /** As its sender gave it, if at all. */
  readonly mediaType: string | undefined;
  readonly staged: StagedFile;
}

/** Refuses at once when the sender has announced a size past the limit. */
export function fileSizeLimit({ maxFileBytes }: Limits, announced = 0): SizeLimit {
  const exceeded = (): Refusal =>
    new Refusal('too_large', 'file_too_large', `A file is at most ${maxFileBytes} bytes (OFFPRINT_MAX_FILE_BYTES).`);
  if (announced > maxFileBytes) throw exceeded();
  return { bytes: maxFileBytes, exceeded };
}

export function checkedFileName(name: string): string {
  const problem = fileNameProblem(name);
  if (problem) throw invalid(problem, 'invalid_file_name');
  return name.normalize('NFC');
}

export function itemFileOf(file: NewFile): ItemFile {
  const { name, mediaType, staged } = file;
  const { sha256, md5, size } = staged;
  return {
    name: checkedFileName(name),
    sha256,
    md5,
    size,
    mediaType: mediaTypeFor(name, mediaType),
    ...checkedTerms(name, file),
  };
}

export function requireChecksums(staged: StagedFile, claimed: Checksums = {}): void {
  for (const [key, label] of [
    ['md5', 'MD5'],
    ['sha256', 'SHA-256'],
  ] as const) {
    if (claimed[key] !== undefined && claimed[key] !== staged[key]) {
      const message = `The ${label} of the ${staged.size} bytes that arrived is ${staged[key]}, not ${claimed[key]}.`;
      throw new Refusal('stale', 'checksum_mismatch', message);
    }
  }
}
