import { contentFiles } from '../../record/item-file.ts';
import { exclusionFrom } from '../routing/routed-items.ts';
import type { Circumstances, LinkedItem } from '../state/circumstances.ts';
import type { Delivery, ItemNote } from '../state/delivery.ts';
import type { Target } from '../targets/target.ts';
import { fieldsLeftOut } from './filled-record.ts';
import { offeredRecord, takesClosedFiles, withholdsFiles, type WorkContent } from './work-content.ts';
import { dayOf } from './work-files.ts';

/** For each item that offers more than the target gets, what its owner is told in place of `current`. */
export function itemNotes(content: WorkContent, { target, items, now }: Circumstances): Delivery['item_notes'] {
  if (items.length === 1) return {};
  const notes = items.map((item) => {
    const isOffering = content.offering.includes(item);
    return [item.id, isOffering ? noteFor(item, content, now) : unusedNote(exclusionFrom(target, item))] as const;
  });
  return Object.fromEntries(notes.flatMap(([id, note]) => (note ? [[id, note]] : [])));
}

function unusedNote(exclusion = ''): ItemNote {
  return { update_state: 'off', message: `${exclusion} The target gets this paper from another entry.`.trim() };
}

function noteFor(item: LinkedItem, content: WorkContent, now: Date): ItemNote | undefined {
  const { record, files, withheld, lead } = content;
  const fields = item === lead ? [] : fieldsLeftOut(offeredRecord(item, now), record);
  if (item.isDeferred) {
    const hasMore = contentFiles(item.files).some((own) => !files.some(({ sha256 }) => sha256 === own.sha256));
    const message = 'What this entry adds to the paper is sent at the next backfill, or when the entry is edited.';
    return hasMore || fields.length > 0 || item === lead ? { update_state: 'pending', message } : undefined;
  }
  const own = withheld.filter(({ itemId }) => itemId === item.id);
  const opensAt = withholdsFiles(content, item);
  const sentences = [
    ...(opensAt ? [embargoMessage(opensAt)] : []),
    ...own
      .filter((file) => !file.opensAt)
      .map(
        ({ name, articleVersion }) =>
          `${name} was not sent: the target has another author's ${articleVersion} version.`,
      ),
    ...(fields.length > 0
      ? [`Another entry for this paper leads, so these fields were not sent: ${fields.join(', ')}.`]
      : []),
  ];
  return sentences.length > 0 ? { update_state: opensAt ? 'pending' : 'off', message: sentences.join(' ') } : undefined;
}

export function embargoMessage(end: Date, target?: Target): string {
  const cannotClose = target?.embargo === 'send_closed' && !takesClosedFiles(target);
  const why = cannotClose ? ' This platform cannot be sent a closed file, so they wait here.' : '';
  return `The files are under embargo until ${dayOf(end)}.${why}`;
}

/** The delivery as the owner of one of its items is told of it. */
export function asSeenFrom<Shown extends Record<'update_state' | 'message', string>>(
  delivery: Shown,
  note: ItemNote | null | undefined,
): Shown {
  if (!note) return delivery;
  const update_state = delivery.update_state === 'current' ? note.update_state : delivery.update_state;
  const message = delivery.message.includes(note.message)
    ? delivery.message
    : `${delivery.message} ${note.message}`.trim();
  return { ...delivery, update_state, message };
}
