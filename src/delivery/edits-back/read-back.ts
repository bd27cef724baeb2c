/*
 * Reads a delivery's record back from its target, and brings its curators' edits into our items.
 *
 * Invariants:
 * 1. The edits and the new baseline are committed together, so a crash loses no edit and repeats none.
 * 2. What we are about to write is committed first (`writing`), so the next read knows it for ours, even after a crash.
 * 3. A read is dropped if the stored copy changed while it was under way.
 */
import { isDeepStrictEqual } from 'node:util';
import { inTransaction } from '../../infra/postgres/database.ts';
import type { RemoteItem } from '../../platforms/platform.ts';
import { capabilitiesOf } from '../../platforms/platforms.ts';
import { completeRecord } from '../../record/fields.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Context } from '../../repository/context.ts';
import type { CallOptions } from '../../sword-client/wire.ts';
import type { WorkContent } from '../content/work-content.ts';
import type { TargetClient } from '../target-client/target-client.ts';
import type { Target } from '../targets/target.ts';
import { type AppliedEdits, applyEdits } from './apply-edits.ts';
import { compareReads, returnable } from './curators-edits.ts';
import type { RecordReader } from './record-reader.ts';
import { recordOfCopy, type RemoteCopy, saveCopy } from './remote-copy.ts';

/** A delivery's record at its target, with the means to reach it. */
export interface CopyAccess {
  readonly context: Context;
  readonly target: Target;
  readonly client: TargetClient;
  readonly call: CallOptions;
  readonly remote: RemoteItem;
  readonly content: WorkContent;
  readonly read: RecordReader;
}

export interface ReadBack {
  readonly copy: RemoteCopy;
  /** Whether `copy` has all of the curators' edits up to now. */
  readonly isFresh: boolean;
  readonly applied?: AppliedEdits;
}

export function bringsEditsBack({ edits_back, platform }: Target): boolean {
  return edits_back === 'apply' && capabilitiesOf(platform).readsRecords;
}

/** `stored` must have been loaded before the record is read. */
export async function readBack(access: CopyAccess, stored: RemoteCopy, hasClashed = false): Promise<ReadBack> {
  const { context, target, content } = access;
  const read = bringsEditsBack(target) ? await readRecord(access) : undefined;
  if (!read) return { copy: stored, isFresh: false };
  const { copy, edits } = compareReads(stored, read, hasClashed);
  if (edits.length === 0 && isDeepStrictEqual(copy, stored)) return { copy, isFresh: true };

  const old = recordOfCopy(copy);
  const curated = Object.assign({}, copy.curated, ...edits.map((edit) => edit.appliedTo(old))) as BibRecord;
  return inTransaction(context.db, async (trx) => {
    const saved = await saveCopy(trx, { ...copy, curated });
    if (!saved) return { copy: stored, isFresh: false };
    const applied =
      edits.length > 0 ? await applyEdits(trx, context, target.name, { content, copy, edits }) : undefined;
    return { copy: saved, isFresh: true, applied };
  });
}

async function readRecord({ target, remote, read }: CopyAccess): Promise<BibRecord | undefined> {
  const record = await read(remote);
  const fields = record && returnable(completeRecord(record), target.url);
  // It is compared with a read that has been through JSON.
  return fields && Object.keys(fields).length > 0 ? (JSON.parse(JSON.stringify(fields)) as BibRecord) : undefined;
}
