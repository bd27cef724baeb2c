import { baselineOf, changedFields, digestOf } from '../../platforms/baseline.ts';
import type { DepositProgress, OutgoingItem, UpdateResult } from '../../platforms/platform.ts';
import { optionsSchema, platformNamed } from '../../platforms/platforms.ts';
import type { Field } from '../../record/fields.ts';
import { type BibRecord, type JsonObject, withoutBlanks } from '../../record/record.ts';
import { namesIn, sortChanges } from '../approvals/sort-changes.ts';
import { outgoingItemOf } from '../content/outgoing-item.ts';
import { sentFilesOf, type WorkFile } from '../content/work-files.ts';
import { writingOf } from '../edits-back/curators-edits.ts';
import { disputedFields, disputeMessage } from '../edits-back/disputed-fields.ts';
import { bringsEditsBack, type CopyAccess, type ReadBack } from '../edits-back/read-back.ts';
import { differingFields, recordOfCopy, type RemoteCopy, valuesOf } from '../edits-back/remote-copy.ts';
import type { Approvals } from '../edits-back/tables.ts';
import type { Delivery } from '../state/delivery.ts';

/** What one update sends, and what it leaves for a person to decide. */
export interface UpdatePlan {
  readonly outgoing: OutgoingItem;
  readonly files: readonly WorkFile[];
  /** The new values of the fields that go. */
  readonly changes: BibRecord;
  /** The delivery's progress, with a baseline that has the curators' edits. */
  readonly progress: DepositProgress;
  /** To be saved before the first byte is sent. */
  readonly copy: RemoteCopy;
  readonly disputed: readonly Field[];
}

/** `needsApproval` says that the copy is published, at a target where an owner's changes then wait for a moderator. */
export async function planUpdate(
  { context, target, client, call, remote, content }: CopyAccess,
  delivery: Delivery,
  { copy, isFresh }: ReadBack,
  needsApproval: boolean,
): Promise<UpdatePlan> {
  const options = optionsSchema(target.platform).parse(target.options);
  const outgoingWith = (record: BibRecord, files: readonly WorkFile[] = content.files): OutgoingItem =>
    outgoingItemOf(context.files, target, delivery.marker, { ...content, record: withoutBlanks(record), files });
  const platform = platformNamed(target.platform);
  const to = platform.formFields && (await client.endpointFor(remote.owner, call));
  const theirFields = (record: BibRecord): JsonObject =>
    (to && platform.formFields?.(outgoingWith(record), to)) ?? platform.fields(outgoingWith(record), options);
  const published = recordOfCopy(copy);
  const publishedFields = theirFields(published);
  const changedFrom = (record: BibRecord): string[] =>
    changedFields(theirFields(record), baselineOf(publishedFields, []).fields);

  const disputed = await disputedFields(context.db, target.name, content);
  const fields = differingFields(content.record, published).filter(
    ({ name }) => !disputed.some((field) => field.name === name),
  );
  const isSent = ({ sha256 }: WorkFile): boolean => sentFilesOf(delivery).some((file) => file.sha256 === sha256);
  // A moderator is not asked about a field that the target does not store.
  const isStored = (field: Field): boolean =>
    changedFrom({ ...published, ...valuesOf(content.record, [field]) }).length > 0;
  const sorted =
    needsApproval && options.updates !== 'off'
      ? await sortChanges(context.db, {
          content,
          published,
          fields: fields.filter(isStored),
          files: content.files.filter((file) => !isSent(file)),
          approvals: copy.approvals,
        })
      : undefined;
  const changes = sorted?.going.record ?? valuesOf(content.record, fields);
  const files = content.files.filter((file) => !sorted || isSent(file) || sorted.going.files.includes(file));
  const outgoing = outgoingWith({ ...published, ...changes }, files);

  // The target already has its curators' edits, so they are never sent back to it.
  const curated = changedFrom(copy.sent);
  const { sent = baselineOf({}, []) } = delivery.progress;
  const base = {
    ...sent.fields,
    ...Object.fromEntries(curated.map((name) => [name, digestOf(publishedFields[name])])),
  };
  const progress = { ...delivery.progress, sent: { ...sent, fields: base }, merged: isFresh ? curated : [] };

  const writes = changedFields(theirFields({ ...published, ...changes }), base).length > 0;
  const texts = { ...outgoing.record, ...outgoing.localFields };
  const baseline = bringsEditsBack(target)
    ? { writing: writes ? writingOf(copy.writing, changes, texts) : copy.writing }
    : { writing: null, last_read: null };
  const approvals = sorted?.approvals ?? null;
  return { outgoing, files, changes, progress, disputed, copy: { ...copy, ...baseline, approvals } };
}

/** Adds to the target's answer what the update left for a person. */
export function withHeldBack(result: UpdateResult, { disputed, copy }: UpdatePlan): UpdateResult {
  const { awaited, declined } = sentencesAbout(copy.approvals);
  const message = [result.message, disputed.length > 0 && disputeMessage(disputed), declined, awaited]
    .filter(Boolean)
    .join(' ');
  if (result.state !== 'current') return { ...result, message };
  return { state: disputed.length > 0 ? 'conflict' : declined ? 'refused' : 'current', message };
}

export function awaitsApproval({ copy: { approvals } }: UpdatePlan): boolean {
  return approvals !== null && namesIn(approvals.awaited) !== '';
}

function sentencesAbout(approvals: Approvals | null): { awaited?: string; declined?: string } {
  if (!approvals) return {};
  const [awaited, declined] = [namesIn(approvals.awaited), namesIn(approvals.declined)];
  return {
    awaited: awaited && `These changes to the published copy await a moderator: ${awaited}.`,
    declined:
      declined &&
      `A moderator declined these changes, so the published copy does not have them: ${declined}. Reason: ${approvals.reason}`,
  };
}
