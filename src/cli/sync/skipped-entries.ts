import { valueDigest } from '../../formats/list/exact-values.ts';
import { isAnotherPaper } from '../../matching/edits.ts';
import { fieldText } from '../../record/record.ts';
import type { LocalEntry } from './list-file.ts';
import type { PlannedChange } from './plan-changes.ts';
import type { SidecarState } from './sync-state.ts';

export function skipEntry(state: SidecarState, { key, record }: LocalEntry, repeats: number | undefined): void {
  state.skipped.push({ key, title: fieldText(record, 'title'), digest: valueDigest(record), repeats });
}

/**
 * Leaves out the new entries that were skipped before, and forgets the skips that no longer apply. A skip follows its
 * entry to another key, and never passes to another paper that gets its key.
 */
export function withoutSkipped(
  state: SidecarState,
  changes: readonly PlannedChange[],
  kept: readonly string[],
): PlannedChange[] {
  const earlier = state.skipped;
  if (earlier.length === 0) return [...changes];
  state.skipped = [];
  const added = changes.flatMap(({ local, deposit }) => (deposit.repo_submissionid ? [] : local));
  const byKey = new Map(added.map((local) => [local.key, local]));
  const byDigest = new Map(added.map((local) => [valueDigest(local.record), local]));
  const skipped = new Set<LocalEntry>();
  for (const { key, title, digest, repeats } of earlier) {
    const keyed = byKey.get(key);
    const isSamePaper = keyed && !isAnotherPaper({ title }, { title: fieldText(keyed.record, 'title') });
    const local =
      keyed && valueDigest(keyed.record) === digest ? keyed : (byDigest.get(digest) ?? (isSamePaper && keyed));
    if (!local || skipped.has(local) || kept.includes(local.key)) continue;
    skipped.add(local);
    skipEntry(state, local, repeats);
  }
  return changes.filter(({ local }) => !skipped.has(local));
}
