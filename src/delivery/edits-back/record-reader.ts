import type { RemoteItem } from '../../platforms/platform.ts';
import { platformNamed } from '../../platforms/platforms.ts';
import type { BibRecord } from '../../record/record.ts';
import { asFault } from '../../sword-client/deposit-fault.ts';
import type { CallOptions } from '../../sword-client/wire.ts';
import type { TargetClient } from '../target-client/target-client.ts';
import type { Target } from '../targets/target.ts';

/** Gives nothing for a record that the target refuses to show. Any other fault is thrown. */
export type RecordReader = (remote: RemoteItem) => Promise<BibRecord | undefined>;

/** Up to this many, asking about each record costs less than reading an owner's whole list. */
const FEW = 10;

/** Where the platform can, the records in `batch` are read together, when the first of them is asked for. */
export function recordReader(
  { target, client, call }: { target: Target; client: TargetClient; call: CallOptions },
  batch: readonly RemoteItem[] = [],
): RecordReader {
  const platform = platformNamed(target.platform);
  const byOwner = new Map<string | undefined, Promise<Map<string, BibRecord | undefined>>>();
  async function read(remote: RemoteItem): Promise<BibRecord | undefined> {
    const to = await client.endpointFor(remote.owner, call);
    const together = batch.filter(({ owner }) => owner === remote.owner);
    if (together.length <= FEW || !platform.batches?.readRecords) return platform.readRecord?.(remote, to);
    const reading = byOwner.get(remote.owner) ?? platform.batches.readRecords(together, to);
    byOwner.set(remote.owner, reading);
    return (await reading).get(remote.id);
  }
  return (remote) =>
    read(remote).catch((error: unknown) => {
      if (asFault(error).kind !== 'refused') throw error;
      return undefined;
    });
}
