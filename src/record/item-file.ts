import { extension, lookup } from 'mime-types';

export const ARTICLE_VERSIONS = ['submitted', 'accepted', 'published', 'supplement'] as const;
export type ArticleVersion = (typeof ARTICLE_VERSIONS)[number];

/** What a file is, and on what terms it may be read. */
export type FileTerms = {
  readonly articleVersion?: ArticleVersion;
  /** Its standard identifier, if it is recognised. The record's licence is the default. */
  readonly license?: string;
  /** `YYYY-MM-DD`. The later of this and the record's embargo holds. */
  readonly embargoUntil?: string;
};

/** Terms as a package or another repository gives them. */
export type StatedTerms = FileTerms & {
  /** The file is not for the public. With `embargoUntil` it opens on that day, and otherwise never. */
  readonly isClosed?: boolean;
};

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

/** Adds files, each in place of any of its name. A package is only ever replaced by the same bytes. */
export function withFiles(files: readonly ItemFile[], added: readonly ItemFile[] = []): readonly ItemFile[] {
  const key = (file: ItemFile): string => `${file.original ? file.sha256 : ''}/${file.name}`;
  const byName = new Map(files.map((file) => [key(file), file]));
  for (const file of added) if (byName.get(key(file))?.sha256 !== file.sha256) byName.set(key(file), file);
  return [...byName.values()];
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
