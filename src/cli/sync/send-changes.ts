import type { DepositStatus } from '../../client/entries.ts';
import { ACCESS_FIELDS } from '../../record/access.ts';
import { fieldText } from '../../record/record.ts';
import { TITLE_LENGTH } from '../../record/titles.ts';
import { type Duplicate, findDuplicates, setAside } from './duplicates.ts';
import { statusFieldsOf } from './exchange.ts';
import { followKeys, followMerges } from './follow-keys.ts';
import type { LocalEntry } from './list-file.ts';
import { fieldFingerprint, type FollowedKeys, missingFrom, planChanges, type PlannedChange } from './plan-changes.ts';
import { noteRepositoryEdits } from './repository-edits.ts';
import { withoutSkipped } from './skipped-entries.ts';
import type { KnownEntry, SidecarState } from './sync-state.ts';
import type { Sync } from './sync.ts';

/** Marks a field that is being sent. It equals no fingerprint, so an interrupted sync sends the field again. */
const IN_FLIGHT = '?';

export interface DuplicatePolicy {
  /** The keys of entries that are to be sent although they were skipped before. */
  readonly kept: readonly string[];
  /** Sets the `decision` of each. */
  decide(duplicates: readonly Duplicate[]): Promise<void>;
}

export interface SentChanges extends Pick<FollowedKeys, 'renamed'> {
  readonly duplicates: readonly Duplicate[];
}

/** Sends what changed in the file, and compares the file with what changed in the repository. */
export async function sendChanges(sync: Sync, policy: DuplicatePolicy): Promise<SentChanges> {
  const { file, state, exchange, statuses, isDryRun } = sync;
  if (!(await exchange.resume(state.cursor))) checkState(sync);
  followMerges(sync);
  const keys = await followKeys(sync);
  const planned = withoutSkipped(state, planChanges(file.entries, state.known, keys), policy.kept);
  const duplicates = await findDuplicates(sync, planned);
  await policy.decide(duplicates);
  const unsent = new Set(duplicates.flatMap(({ local, decision }) => (decision === 'keep' ? [] : local)));
  const changes = planned.filter(({ local }) => !unsent.has(local));
  for (const { known, fields } of changes) {
    if (!known) continue;
    for (const field of fields) known.sent.set(field, IN_FLIGHT);
    known.baseVersion = undefined;
  }
  await state.save();

  for (const [change, status] of await exchange.send(changes)) {
    statuses.set(change.local, withAccessWarnings(change, status));
    remember(state, change, status);
  }
  // The server may have matched a new key to an existing item. Its old key then must not count as missing.
  // Nor must a merged entry's, because the survivor is not that entry's to withdraw.
  const ids = new Set([...linkedEntries(sync).keys()].map(({ id }) => id));
  for (const { id, key, merged } of missingFrom(file.entries, state.known))
    if (ids.has(id) || merged) state.known.delete(key);
  await setAside(sync, duplicates);
  if (planned.length > 0 && !isDryRun) await exchange.fetchChanges();
  await compareWithFetched(sync);
  if (isDryRun) for (const change of changes) leaveOutOwnChanges(state, change, statuses.get(change.local));
  state.cursor = exchange.cursor;
  await state.save();
  return { duplicates, renamed: keys.renamed };
}

export function noteSent(known: KnownEntry, { record }: LocalEntry, fields: readonly string[]): void {
  known.title = fieldText(record, 'title').slice(0, TITLE_LENGTH);
  for (const field of fields) {
    const print = fieldFingerprint(record, field);
    if (print) known.sent.set(field, print);
    else known.sent.delete(field);
  }
}

/** Pairs each entry of the file that has an item in the repository with its saved state. */
export function linkedEntries({ file, state, statuses }: Sync): Map<KnownEntry, LocalEntry> {
  return new Map(
    file.entries.flatMap((local) => {
      const known = state.known.get(local.key);
      return known && !local.problem && statuses.get(local)?.repo_action !== 'failed' ? [[known, local]] : [];
    }),
  );
}

/**
 * Checks the saved state after the server has refused the cursor. That happens when the cursor is old, but also after
 * a restore, which may have lost items and changes. So an id is kept only if its item still has the same key, and a
 * value that is unexpectedly missing from the repository is sent again.
 */
function checkState({ state, exchange }: Sync): void {
  state.cursor = undefined;
  for (const known of state.known.values()) {
    const fetched = exchange.fetched.get(known.id);
    if (!fetched || fieldText(fetched, 'refid') !== known.key) {
      state.known.delete(known.key);
      continue;
    }
    known.baseVersion = undefined;
    for (const [field, sent] of known.sent) {
      const edit = known.edits.get(field);
      const expected = edit ? [sent, fieldFingerprint(edit, field)] : [sent];
      if (!expected.includes(fieldFingerprint(fetched, field))) known.sent.set(field, IN_FLIGHT);
    }
  }
}

/** Warns that removing an access field does not make the item public, since the user may expect that it does. */
function withAccessWarnings({ deposit, fields }: PlannedChange, status: DepositStatus): DepositStatus {
  const warnings = ACCESS_FIELDS.filter((field) => fields.includes(field) && deposit[field] === '').map(
    (field) => `Removing "${field}" leaves it as it was. To change it, give it another value.`,
  );
  return warnings.length > 0 ? { ...status, repo_warnings: [...(status.repo_warnings ?? []), ...warnings] } : status;
}

function remember(state: SidecarState, { local, known, fields }: PlannedChange, status: DepositStatus): void {
  const id = status.repo_submissionid;
  if (known && /^(?:not_found|id_mismatch)$/.test(status.repo_error ?? '')) state.known.delete(known.key);
  if (id === '' || status.repo_action === 'failed') return;
  const earlier = known ?? { title: '', sent: new Map(), edits: new Map(), decided: new Map(), behind: true };
  // An entry that names a merged item is answered with the survivor.
  const survivor = known && known.id !== id && { merged: true, behind: true };
  // The answer to a deposit leaves out conflicts with a target's curators.
  const unanswered = known?.curatedAt && { behind: true };
  const entry: KnownEntry = { ...earlier, ...survivor, ...unanswered, key: local.key, id, ...statusFieldsOf(status) };
  if (known) state.known.delete(known.key);
  state.known.set(local.key, entry);
  // A withdrawn item accepts no changes, so its fields remain marked as unsent.
  noteSent(entry, local, status.repo_deleted ? [] : fields);
}

async function compareWithFetched(sync: Sync): Promise<void> {
  const { state, exchange } = sync;
  followMerges(sync);
  const linked = linkedEntries(sync);
  const keys = new Set([...linked.keys()].map(({ key }) => key));
  const lacksCopy = ({ behind, id, status }: KnownEntry): boolean =>
    Boolean(behind) && status !== 'withdrawn' && !exchange.fetched.has(id);
  if ([...linked.keys()].some(lacksCopy)) await exchange.fetchAll();
  for (const known of state.known.values()) {
    const [fetched, local] = [exchange.fetched.get(known.id), linked.get(known)];
    if (fetched) {
      Object.assign(known, statusFieldsOf(fetched));
      // Where the survivor of a merge has its own entry, only that entry is compared with it.
      const refid = fieldText(fetched, 'refid');
      if (local && refid !== known.key && keys.has(refid) && state.known.get(refid)?.id === known.id)
        Object.assign(known, { merged: true, behind: undefined, edits: new Map() });
      else if (local) noteRepositoryEdits(known, local, fetched);
      else known.behind = true;
    } else if (exchange.isWithdrawn(known.id) && known.status !== 'withdrawn') {
      Object.assign(known, { status: 'withdrawn', message: 'Withdrawn.', conflicts: [] });
    }
  }
}

/** A dry run sends nothing, so the fields that it would change must not be reported as the repository's edits. */
function leaveOutOwnChanges(
  state: SidecarState,
  { local, fields }: PlannedChange,
  status: DepositStatus | undefined,
): void {
  const known = state.known.get(local.key);
  if (!known || !status || status.repo_action === 'failed') return;
  Object.assign(known, statusFieldsOf(status));
  if (status.repo_action === 'updated') for (const field of fields) known.edits.delete(field);
  for (const { field, repository } of status.repo_conflicts ?? []) known.edits.set(field, { [field]: repository });
}
