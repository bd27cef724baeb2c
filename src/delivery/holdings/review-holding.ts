import { fileOpensAt } from '../../repository/access.ts';
import { contentOf, type WorkContent } from '../content/work-content.ts';
import type { WorkFile } from '../content/work-files.ts';
import type { Circumstances } from '../state/circumstances.ts';
import { type Delivery, IDLE } from '../state/delivery.ts';
import type { DeliveryHolding } from './holding.ts';

/** Reviews a delivery whose work the target has, or may have, from elsewhere. Returns undefined for any other. */
export function reviewHolding(
  delivery: Delivery,
  content: WorkContent | undefined,
  { holding: match, now }: Circumstances,
): Delivery | undefined {
  if (!match || !content || delivery.progress.remote || delivery.reason === 'person') return undefined;
  const earlier = delivery.holding?.remoteId === match.remoteId ? delivery.holding : undefined;
  const holding = { ...match, settledFiles: earlier?.settledFiles ?? [] };
  const common = { ...withoutHolding(delivery), ...IDLE, holding, attempts: 0, work_at: null };
  if (match.verdict === 'possible') {
    const message =
      'The repository may already have this paper. It waits until someone compares the two, on the Duplicates page.';
    return { ...common, state: 'held', reason: 'possible_duplicate', message };
  }
  const isPublished = match.status.state === 'published';
  const offered = offeredFiles(holding, content, now).map(({ name }) => name);
  const there = `The repository already has this paper${isPublished ? '' : ' in review'}, so Offprint has not deposited it.`;
  return {
    ...common,
    state: isPublished ? 'published' : 'submitted',
    reason: 'already_there',
    remote_id: match.remoteId,
    remote_url: isPublished ? (match.status.url ?? '') : '',
    update_state: offered.length > 0 ? 'pending' : 'off',
    message:
      offered.length > 0
        ? `${there} Its record has no full text, so staff have been offered ${offered.join(', ')}.`
        : `${there} Later edits stay here.`,
    due_at: content.changesAt ?? null,
  };
}

/** The delivery as it was before it matched a record of the target's. */
export function withoutHolding(delivery: Delivery): Delivery {
  if (!delivery.holding) return delivery;
  if (delivery.reason !== 'already_there') return { ...delivery, holding: null };
  const unsent = {
    state: 'queued',
    reason: '',
    update_state: 'current',
    remote_id: '',
    remote_url: '',
    message: '',
  } as const;
  return { ...delivery, ...unsent, holding: null };
}

/** The open full texts that the target's record lacks, and that staff have yet to deal with. */
export function offeredFiles(holding: DeliveryHolding, { files, offering }: WorkContent, now: Date): WorkFile[] {
  if (holding.hasFullText) return [];
  return files.filter((file) => {
    const record = offering.find(({ id }) => id === file.itemId)?.record ?? {};
    const isOpen = !fileOpensAt(record, file, now);
    return isOpen && file.articleVersion !== 'supplement' && !holding.settledFiles.includes(file.sha256);
  });
}

/** Staff have dealt with all that is on offer. */
export function offerSettled(delivery: Delivery, circumstances: Circumstances): Delivery {
  const content = contentOf(delivery, circumstances);
  if (!content || !delivery.holding) return delivery;
  return withSettledFiles(delivery, offeredFiles(delivery.holding, content, circumstances.now));
}

export function withSettledFiles(delivery: Delivery, files: readonly Pick<WorkFile, 'sha256'>[]): Delivery {
  if (!delivery.holding) return delivery;
  const settledFiles = [...delivery.holding.settledFiles, ...files.map(({ sha256 }) => sha256)];
  return { ...delivery, holding: { ...delivery.holding, settledFiles } };
}
