import type { Checksums } from '../../formats/headers/checksums.ts';
import { packageKind } from '../../formats/packages/packagings.ts';
import type { SentMetadata } from '../../formats/packages/sent-metadata.ts';
import type { StagedFile, Staging } from '../../infra/files/staging.ts';
import type { Limits } from '../../infra/settings.ts';
import { fieldOf } from '../../record/fields.ts';
import { neverOpens } from '../../record/file-terms.ts';
import { contentFiles, type ItemFile, unusedName, withFiles } from '../../record/item-file.ts';
import { type BibRecord, isEmpty } from '../../record/record.ts';
import type { Caller } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { itemFileOf, type NewFile } from '../../repository/files/receive-file.ts';
import { invalid, Refusal } from '../../repository/refusal.ts';
import { leftInPackage } from '../packages/listed-files.ts';
import { unpack } from '../packages/unpack.ts';
import { requireRoom } from '../packages/unpacking.ts';

/** What a request needs to receive files: its context, caller and staging area. */
export interface Intake {
  readonly context: Context;
  readonly caller: Caller;
  readonly staging: Staging;
}

/** A file that is to be fetched after the reply. */
export interface FileToFetch {
  readonly url: string;
  readonly name: string;
  readonly mediaType?: string;
  readonly packaging: string;
  readonly size?: number;
  readonly checksums: Checksums;
}

/** What a request brings, checked and unpacked. */
export interface DepositContents {
  readonly metadata?: SentMetadata;
  /** The content files, and the original packages that held them. */
  readonly files: readonly ItemFile[];
  /** The bytes of those files that are not in the store yet. */
  readonly staged: readonly StagedFile[];
  readonly references: readonly FileToFetch[];
  readonly warnings: readonly string[];
}

export const NO_CONTENTS: DepositContents = { files: [], staged: [], references: [], warnings: [] };

export function requireKnownPackaging(packaging: string): NonNullable<ReturnType<typeof packageKind>> {
  const kind = packageKind(packaging);
  if (kind) return kind;
  throw new Refusal(
    'unsupported',
    'unknown_packaging',
    `The packaging ${packaging} is not one of those in the service document.`,
  );
}

export async function contentsOf(
  { context, caller, staging }: Intake,
  file: NewFile,
  packaging: string,
  byReference?: string,
): Promise<DepositContents> {
  if (file.staged.size === 0) throw invalid(`The file ${file.name} is empty.`, 'empty_file');
  const original = asOriginal(itemFileOf(file), caller, packaging, byReference);
  const { limits } = context.settings;
  const unpacked = await unpack(file, requireKnownPackaging(packaging), { staging, limits });
  const [metadata, files] = [unpacked.metadata, unpacked.files.filter((each) => !neverOpens(each))];
  const warnings = [
    ...leftInPackage('they are not marked public, and have no day to open', unpacked.files.filter(neverOpens)),
    ...(unpacked.warnings ?? []),
  ];
  const staged = [file, ...files].map((each) => each.staged);
  return { metadata, files: [...files.map(itemFileOf), original], staged, references: [], warnings };
}

export function asOriginal(file: ItemFile, caller: Caller, packaging: string, byReference?: string): ItemFile {
  const depositedOn = new Date().toISOString().replace(/\.\d+/, '');
  return {
    ...file,
    original: { packaging, depositedBy: caller.name, depositedOn, ...(byReference && { byReference }) },
  };
}

export function isBareOriginal({ original }: ItemFile): boolean {
  return original !== undefined && packageKind(original.packaging) === 'binary';
}

/** Several files in one request, which together must be within the limits of one package. */
export async function gather<Link>(
  limits: Limits,
  links: readonly Link[],
  read: (link: Link) => Promise<DepositContents>,
): Promise<DepositContents> {
  requireRoom(limits, links.length, 0);
  const parts: DepositContents[] = [];
  let [files, bytes] = [0, 0];
  for (const link of links) {
    const part = await read(link);
    for (const { size } of contentFiles(part.files)) requireRoom(limits, ++files, (bytes += size));
    parts.push(part);
  }
  return joinContents(parts);
}

/** Earlier metadata wins, and later metadata fills its gaps. */
export function joinContents(parts: readonly DepositContents[]): DepositContents {
  const described = parts.flatMap(({ metadata }) => metadata ?? []);
  const sent = parts.flatMap(({ files }) => files);
  const merged = (records: BibRecord[]): BibRecord =>
    records.reduce((earlier, later) => ({ ...lacking(earlier, later), ...earlier }));
  return {
    metadata: described[0] && {
      fields: merged(described.map(({ fields }) => fields)),
      statedFields: merged(described.map(({ statedFields }) => statedFields)),
      identifiers: described.flatMap(({ identifiers }) => identifiers),
      statements: described.flatMap(({ statements }) => statements),
      warnings: described.flatMap(({ warnings = [] }) => warnings),
    },
    files: withFiles([], besides([], sent)),
    staged: parts.flatMap(({ staged }) => staged),
    references: parts.flatMap(({ references }) => references),
    warnings: parts.flatMap(({ warnings }) => warnings),
  };
}

/** Renames added files so that they overwrite no others. A file that was added before keeps its earlier name. */
export function besides(files: readonly ItemFile[], added: readonly ItemFile[]): ItemFile[] {
  const held = new Map(contentFiles(files).map(({ name, sha256 }) => [name, sha256]));
  return added.map((file) => {
    if (file.original && !isBareOriginal(file)) return file;
    const name = unusedName(file.name, { has: (taken) => (held.get(taken) ?? file.sha256) !== file.sha256 });
    held.set(name, file.sha256);
    return { ...file, name };
  });
}

/** Those of the offered fields for which the record has no value, under any spelling. */
export function lacking(record: BibRecord, offered: BibRecord): BibRecord {
  return Object.fromEntries(
    Object.entries(offered).filter(([name]) => fieldOf(name).keys.every((key) => isEmpty(record[key]))),
  );
}

/** A placeholder title, for a deposit that has no metadata. */
export function standInTitle({ files, references }: DepositContents): string | undefined {
  return files.find(({ original }) => original)?.name ?? references[0]?.name;
}
