import { groupBy } from '../../infra/group-by.ts';
import { contentFiles, type ItemFile } from '../../record/item-file.ts';
import { fileOpensAt, openContent } from '../../repository/access.ts';
import { withSuffix } from '../../sword-client/zip.ts';
import { isOpenTo, type RoutedItem } from '../routing/routed-items.ts';
import type { Circumstances } from '../state/circumstances.ts';
import type { Delivery, SentFile } from '../state/delivery.ts';

/** A file under the name that it has at the target, with the item that it comes from. */
export type WorkFile = ItemFile & {
  readonly itemId: number;
  /** Its name in that item, if that is another. */
  readonly ownName?: string;
  /** It is under embargo, and goes closed until this day. */
  readonly closedUntil?: string;
};

export type WithheldFile = WorkFile & {
  /** Undefined when it stays here for good, because another owner's full text of that version went first. */
  readonly opensAt: Date | undefined;
};

/** Which of the items' files go, in the order of the items. With `sendsClosed`, an embargo does not hold a file back. */
export function chooseFiles(
  items: readonly RoutedItem[],
  sent: readonly SentFile[],
  now: Date,
  sendsClosed: boolean,
): { files: WorkFile[]; withheld: WithheldFile[] } {
  const offered = items.flatMap((item) =>
    contentFiles(item.files).map((file) => ({
      file: { ...file, itemId: item.id },
      opensAt: fileOpensAt(item.record, file, now),
    })),
  );
  const sentByBytes = new Map(sent.map((file) => [file.sha256, file]));
  const ownerOf = (itemId: number): string | number => items.find(({ id }) => id === itemId)?.userid ?? itemId;
  const nameHolders = new Map(sent.map(({ name, itemId }) => [name, itemId]));
  const versionOwners = new Map(
    sent.toReversed().map(({ articleVersion, itemId }) => [articleVersion, ownerOf(itemId)]),
  );
  const [files, withheld]: [WorkFile[], WithheldFile[]] = [[], []];

  for (const [sha256, copies] of groupBy(offered, ({ file }) => file.sha256)) {
    const earlier = sentByBytes.get(sha256);
    const { file } = copies.find(({ opensAt }) => !opensAt) ?? copies[0];
    // The same bytes wait for the latest of their embargoes. Once they are out, one open copy is enough.
    const ends = copies.flatMap(({ opensAt }) => opensAt?.getTime() ?? []);
    const isClosed = earlier ? ends.length === copies.length : ends.length > 0;
    const isFullText = file.articleVersion !== undefined && file.articleVersion !== 'supplement';
    const owner = ownerOf(file.itemId);
    const opensAt = isClosed ? new Date(Math.max(...ends)) : undefined;
    if (opensAt && !(earlier ? earlier.closedUntil : sendsClosed)) {
      withheld.push(...copies.map((copy) => ({ ...copy.file, opensAt })));
    } else if (!earlier && isFullText && (versionOwners.get(file.articleVersion) ?? owner) !== owner) {
      withheld.push(...copies.map((copy) => ({ ...copy.file, opensAt: undefined })));
    } else if (!earlier?.isReplaced || sent.every((other) => other === earlier || other.name !== earlier.name)) {
      const isNameFree = (nameHolders.get(file.name) ?? file.itemId) === file.itemId;
      const ownName = isNameFree ? file.name : withSuffix(file.name, sha256.slice(0, 8));
      const name = earlier?.name ?? ownName;
      // A name stays with the item that sent it, even if another item now offers the same bytes.
      if (!earlier) nameHolders.set(name, file.itemId);
      if (!versionOwners.has(file.articleVersion)) versionOwners.set(file.articleVersion, owner);
      const closedUntil = opensAt && dayOf(opensAt);
      files.push({
        ...file,
        name,
        ...(name !== file.name && { ownName: file.name }),
        ...(closedUntil && { closedUntil }),
      });
    }
  }
  return { files, withheld };
}

/** The files that the target has. One that was about to be sent counts once the baseline has it. */
export function sentFilesOf({ progress, sent_files }: Pick<Delivery, 'progress' | 'sent_files'>): SentFile[] {
  if (!progress.remote) return [];
  const inBaseline = new Set(Object.values(progress.sent?.files ?? {}));
  return sent_files.filter(({ sha256, isReplaced }) => isReplaced || inBaseline.has(sha256));
}

/** `sent_files` for a request that is about to carry these files. */
export function withFilesUnderWay(delivery: Delivery, files: readonly WorkFile[]): SentFile[] {
  const sent = sentFilesOf(delivery);
  const added = files.filter(({ sha256 }) => !sent.some((file) => file.sha256 === sha256));
  return [
    // New bytes take over a name in the baseline, but the old ones stay at the target.
    ...sent.map((file) =>
      added.some(({ name }) => name === file.name) ? { ...file, isReplaced: true as const } : file,
    ),
    ...added.map(({ name, sha256, itemId, articleVersion, closedUntil }) => ({
      name,
      sha256,
      itemId,
      articleVersion,
      ...(closedUntil && { closedUntil }),
    })),
  ];
}

/**
 * Files at the target that no item allows there any more: their own is closed or has left, or has embargoed them
 * for longer than they are known to be closed there.
 */
export function closedSentFiles(delivery: Delivery, { target, items, now }: Circumstances): SentFile[] {
  const open = items.filter((item) => isOpenTo(target, item));
  const openBytes = new Set(open.flatMap((item) => openContent(item, now).files.map(({ sha256 }) => sha256)));
  return sentFilesOf(delivery).filter(({ sha256, itemId, closedUntil = '', isClosed }) => {
    const source = open.find(({ id }) => id === itemId);
    const file = source && contentFiles(source.files).find((one) => one.sha256 === sha256);
    const opensAt = source && fileOpensAt(source.record, file ?? {}, now);
    const opensEarly = opensAt !== undefined && (isClosed === false || closedUntil < dayOf(opensAt));
    return !openBytes.has(sha256) && (!source || opensEarly);
  });
}

export function dayOf(date: Date): string {
  return date.toISOString().slice(0, 10);
}
