import { platformNamed } from '../../platforms/platforms.ts';
import type { Context } from '../../repository/context.ts';
import { Refusal } from '../../repository/refusal.ts';
import { asFault } from '../../sword-client/deposit-fault.ts';
import { outgoingItemOf } from '../content/outgoing-item.ts';
import { contentOf } from '../content/work-content.ts';
import type { AdminChange } from '../state/actions.ts';
import type { Circumstances } from '../state/circumstances.ts';
import type { Delivery } from '../state/delivery.ts';
import { clientOf } from '../targets/client-of.ts';
import { offeredFiles, withSettledFiles } from './review-holding.ts';

/** Adds the full text to a record that we did not make, and changes nothing else there. It is safe to repeat. */
export async function addOfferedFiles(
  context: Context,
  delivery: Delivery,
  circumstances: Circumstances,
  signal: AbortSignal,
): Promise<AdminChange> {
  const { target, now } = circumstances;
  const { holding } = delivery;
  const content = contentOf(delivery, circumstances);
  const remoteFiles = platformNamed(target.platform).editor?.files;
  if (!content || !holding || !remoteFiles || circumstances.holding?.remoteId !== holding.remoteId) {
    throw new Refusal('conflict', 'wrong_state', `Delivery ${delivery.id} no longer has a full text to offer.`);
  }
  if (target.paused) throw new Refusal('conflict', 'target_paused', `The target ${target.name} is paused.`);
  const files = offeredFiles(holding, content, now);
  const outgoing = outgoingItemOf(context.files, target, delivery.marker, { ...content, files });
  const stored = await context.db
    .selectFrom('holdings')
    .select('remote')
    .where('target', '=', target.name)
    .where('remote_id', '=', holding.remoteId)
    .executeTakeFirst();
  try {
    const client = clientOf(context, target);
    const remote =
      stored?.remote ?? (await client.adopt(holding.status.url ?? holding.remoteId, outgoing.owner, { signal }));
    const to = await client.endpointFor(remote.owner, { signal });
    for (const file of outgoing.files) {
      if (!(await remoteFiles.has(remote, file, to))) await remoteFiles.add(remote, file, to, outgoing);
    }
  } catch (error) {
    const { kind, message } = asFault(error);
    if (kind !== 'refused') throw new Refusal('unavailable', 'target_unavailable', `The file was not sent. ${message}`);
    const advice = 'Add it there by hand, and mark it as done.';
    throw new Refusal('conflict', 'target_refused', `The target did not take the file. ${message} ${advice}`);
  }
  return (sent) => withSettledFiles(sent, files);
}
