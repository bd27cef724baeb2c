import { changedTerms, type FileTerms, inheritedTerms, takingTerms, termsOf, withTerms } from '../record/file-terms.ts';
import { contentFiles, type ItemFile, unusedName, withFiles } from '../record/item-file.ts';

/** A file copied from a source's link. The source may replace or remove it until somebody changes it here. */
export interface Copy {
  readonly href: string;
  readonly name: string;
  readonly sha256: string;
  readonly md5: string;
  /** As the source last stated them. */
  readonly terms?: FileTerms;
}

export interface CopiedFiles {
  readonly files: readonly ItemFile[];
  readonly copies: readonly Copy[];
}

function isCopy(file: ItemFile, copy: Copy): boolean {
  return !file.original && file.name === copy.name && file.sha256 === copy.sha256;
}

/** Adds or replaces the copy of a link. Returns undefined if that would undo a person's change to the earlier copy. */
export function withCopy(
  held: CopiedFiles,
  href: string,
  file: ItemFile,
  linked: ReadonlySet<string>,
): CopiedFiles | undefined {
  const { files, copies } = held;
  const isIntact = (copy: Copy): boolean => files.some((each) => isCopy(each, copy));
  const own = copies.find((copy) => copy.href === href);
  if (own?.sha256 === file.sha256) return held;
  if (own && !isIntact(own)) return undefined;
  // Repositories give a new version of a file a new address, and keep its name.
  const earlier = own ?? copies.find((copy) => !linked.has(copy.href) && copy.name === file.name && isIntact(copy));
  const twin = contentFiles(files).find(({ name, sha256 }) => name === file.name && sha256 === file.sha256);
  const name = earlier?.name ?? twin?.name ?? unusedName(file.name, new Set(files.map((each) => each.name)));
  return {
    files: withFiles(files, [{ ...file, name }]),
    copies: [
      ...copies.filter((copy) => copy !== earlier),
      { href, name, sha256: file.sha256, md5: file.md5, terms: termsOf(file) },
    ],
  };
}

/** Follows a change of terms at the source. A term that was edited here stays, unless the source's embargo is later. */
export function withStatedTerms({ files, copies }: CopiedFiles, href: string, stated: FileTerms): CopiedFiles {
  const own = copies.find((copy) => copy.href === href);
  if (!own) return { files, copies };
  const changed = changedTerms(own.terms ?? {}, stated);
  const followed = (file: ItemFile): ItemFile => {
    const unedited = changed.filter((name) => file[name] === own.terms?.[name]);
    const terms = takingTerms(file, stated, unedited);
    const embargoUntil = changed.includes('embargoUntil') ? stated.embargoUntil : undefined;
    return withTerms(file, inheritedTerms(terms, { embargoUntil }));
  };
  return {
    files: files.map((file) => (isCopy(file, own) ? followed(file) : file)),
    copies: copies.map((copy) => (copy === own ? { ...own, terms: stated } : copy)),
  };
}

/** Without the copies of files that are no longer linked. */
export function withoutUnlinked({ files, copies }: CopiedFiles, linked: ReadonlySet<string>): CopiedFiles {
  const kept = copies.filter(({ href }) => linked.has(href));
  const isAmong = (file: ItemFile, some: readonly Copy[]): boolean => some.some((copy) => isCopy(file, copy));
  return { files: files.filter((file) => isAmong(file, kept) || !isAmong(file, copies)), copies: kept };
}
