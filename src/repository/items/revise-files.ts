// How an edit of the working copy reaches the files that readers see, while other changes await review.
import { changedTerms, latestDay, takingTerms, withTerms } from '../../record/file-terms.ts';
import { contentFiles, fileKey, type ItemFile } from '../../record/item-file.ts';
import { fileOpensAt } from '../access.ts';

/** The accepted files, each under any longer embargo that is proposed for it or for its replacement. */
export function withLongerEmbargoes(accepted: readonly ItemFile[], proposed: readonly ItemFile[]): ItemFile[] {
  const now = new Date();
  const closed = contentFiles(proposed).filter((file) => fileOpensAt({}, file, now));
  const byName = new Map(closed.map(({ name, embargoUntil }) => [name, embargoUntil]));
  return accepted.map((file) =>
    file.original
      ? file
      : withTerms(file, { ...file, embargoUntil: latestDay(file.embargoUntil, byName.get(file.name)) }),
  );
}

/** The accepted files after a moderator's own edit of the working copy, which approves nothing that it did not touch. */
export function withOwnChanges(
  accepted: readonly ItemFile[],
  working: readonly ItemFile[],
  edited: readonly ItemFile[],
): ItemFile[] {
  const byKey = (files: readonly ItemFile[]): Map<string, ItemFile> =>
    new Map(files.map((file) => [fileKey(file), file]));
  const [result, before, after] = [byKey(accepted), byKey(working), byKey(edited)];
  for (const key of before.keys()) if (!after.has(key)) result.delete(key);
  for (const [key, file] of after) {
    const [was, shown] = [before.get(key), result.get(key)];
    if (was?.sha256 !== file.sha256) result.set(key, file);
    else if (shown?.sha256 === file.sha256)
      result.set(key, withTerms(shown, takingTerms(shown, file, changedTerms(was, file))));
  }
  return withLongerEmbargoes([...result.values()], edited);
}
