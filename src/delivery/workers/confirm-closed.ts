import { platformNamed } from '../../platforms/platforms.ts';
import { withSuffix } from '../../sword-client/zip.ts';
import { outgoingItemOf } from '../content/outgoing-item.ts';
import { sentFilesOf } from '../content/work-files.ts';
import type { CopyAccess } from '../edits-back/read-back.ts';
import type { Delivery, SentFile } from '../state/delivery.ts';
import { closuresRead, type StateChange } from '../state/task-results.ts';

/** Reads back the access of each file that went closed and is not yet known to be. A failed read counts as open. */
export async function confirmClosed(
  { context, target, client, call, remote, content }: CopyAccess,
  delivery: Pick<Delivery, 'marker' | 'progress' | 'sent_files'>,
): Promise<StateChange> {
  const { closedFiles } = platformNamed(target.platform);
  const sent = sentFilesOf(delivery);
  const unconfirmed = sent.filter(({ closedUntil, isClosed }) => closedUntil && !isClosed);
  const answers = new Map<string, boolean>();
  const outgoing = unconfirmed.length > 0 ? outgoingItemOf(context.files, target, delivery.marker, content).files : [];
  for (const own of unconfirmed) {
    const file = outgoing.find(({ sha256 }) => sha256 === own.sha256);
    if (!file?.closedUntil || !closedFiles) continue;
    const asSent = { ...file, name: nameAtTarget(own, sent), closedUntil: own.closedUntil };
    const reading = client.endpointFor(remote.owner, call).then((to) => closedFiles.isClosed(remote, asSent, to));
    answers.set(own.sha256, await reading.catch(() => false));
  }
  return closuresRead(answers);
}

/** New bytes under a name that the target already had went beside the old ones. */
function nameAtTarget(file: SentFile, sent: readonly SentFile[]): string {
  const isFirst = sent.find(({ name }) => name === file.name) === file;
  return isFirst ? file.name : withSuffix(file.name, file.sha256.slice(0, 8));
}
