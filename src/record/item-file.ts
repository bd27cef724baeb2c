import { extension, lookup } from 'mime-types';
import { type FileTerms, inheritedTerms, withTerms } from './file-terms.ts';

export { ARTICLE_VERSIONS, type ArticleVersion, type FileTerms, type StatedTerms } from './file-terms.ts';

/** A file of an item. The bytes are in the file store, under their SHA-256. */
export type ItemFile = FileTerms & {
  readonly name: string;
  readonly sha256: string;
  readonly md5: string;
  readonly size: number;
  readonly mediaType: string;
  /** Set on a package kept as it was received. Only the owner and staff see it, and it is never delivered. */
  readonly original?: {
    readonly packaging: string;
    readonly depositedBy: string;
    readonly depositedOn: string;
    /** Where a file that was deposited by reference came from. */
    readonly byReference?: string;
  };
};

export function contentFiles(files: readonly ItemFile[]): ItemFile[] {
  return files.filter((file) => !file.original);
}

/** Files with the same key take each other's place. A package is only ever replaced by the same bytes. */
export function fileKey(file: ItemFile): string {
  return `${file.original ? file.sha256 : ''}/${file.name}`;
}

/** Adds files, each in place of any of its name. This never opens a closed file: see `inPlaceOf`. */
export function withFiles(files: readonly ItemFile[], added: readonly ItemFile[] = []): readonly ItemFile[] {
  const byKey = new Map(files.map((file) => [fileKey(file), file]));
  for (const file of inPlaceOf(files, added)) {
    const held = byKey.get(fileKey(file));
    byKey.set(fileKey(file), held?.sha256 === file.sha256 ? withTerms(held, file) : file);
  }
  return [...byKey.values()];
}

/**
 * New files, each with the terms that it inherits from a held file of the same name, or else of the same bytes.
 * A package that the item already has says nothing new, so terms that were edited since then stay.
 */
export function inPlaceOf(held: readonly ItemFile[], added: readonly ItemFile[]): readonly ItemFile[] {
  if (held.length === 0 || added.length === 0) return added;
  const byKey = new Map(held.map((file) => [fileKey(file), file]));
  const byBytes = new Map(contentFiles(held).map((file) => [file.sha256, file]));
  const packages = added.filter(({ original }) => original);
  const isRepeat = packages.length > 0 && packages.every((file) => byKey.has(fileKey(file)));
  return added.map((file) => {
    if (file.original) return file;
    const [named, twin] = [byKey.get(fileKey(file)), byBytes.get(file.sha256)];
    if (isRepeat && named?.sha256 === file.sha256) return named;
    const earlier = named?.sha256 === file.sha256 ? named : inheritedTerms(twin, named ?? {});
    return withTerms(file, inheritedTerms(earlier, file));
  });
}

export const PDF = 'application/pdf';
export const ANY_BYTES = 'application/octet-stream';
const LONGEST_NAME = 500;

/** A name may have folders, but wherever the file is unpacked it stays inside. */
export function fileNameProblem(name: string): string | undefined {
  if (name.trim() === '') return 'A file needs a name.';
  if (name.length > LONGEST_NAME) return `A file's name has at most ${LONGEST_NAME} characters.`;
  if (/\p{Cc}/u.test(name) || !name.isWellFormed()) return "A file's name may not hold control characters.";
  const leaves = /^[a-z]:|\\/i.test(name) || name.split('/').some((part) => ['', '.', '..'].includes(part));
  return leaves ? `The file name "${name}" is not a plain path inside its folder.` : undefined;
}

/** Some clients send the whole path that a file has on their own machine. */
export function baseName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
}

/** `paper.pdf`, or else `paper-2.pdf`, and so on. */
export function unusedName(name: string, taken: Pick<ReadonlySet<string>, 'has'>): string {
  let candidate = name;
  for (let count = 2; taken.has(candidate); count++) candidate = name.replace(/(\.\w+)?$/, `-${count}$1`);
  return candidate;
}

/** The bare type that the sender gave, unless that says nothing; then the one that goes with the name. */
export function mediaTypeFor(name: string, claimed = ''): string {
  const type = /^\s*([\w.+-]{1,100}\/[\w.+-]{1,100})\s*(;|$)/.exec(claimed)?.[1]?.toLowerCase();
  const saysNothing = !type || [ANY_BYTES, 'application/x-www-form-urlencoded'].includes(type);
  return saysNothing ? (name.includes('.') && lookup(name)) || ANY_BYTES : type;
}

/** With its dot; nothing for a type that is unknown or says nothing. */
export function extensionFor(mediaType: string | undefined): string {
  const type = mediaTypeFor('', mediaType);
  const usual = type !== ANY_BYTES && extension(type);
  return usual ? `.${usual}` : '';
}
