import { type Connection, OffprintError } from '../../client/connection.ts';
import type { DepositEntry, FetchedEntry } from '../../client/entries.ts';
import { editBibtex } from '../../formats/bibtex/edit-bibtex.ts';
import { startBibtex } from '../../formats/bibtex/write-bibtex.ts';
import { type BibRecord, fieldText } from '../../record/record.ts';
import type { EditDecision } from './choose.ts';
import { statusFieldsOf } from './exchange.ts';
import type { ListFile, LocalEntry } from './list-file.ts';
import { valuesOf } from './plan-changes.ts';
import { differenceFingerprint, type RepositoryEdit } from './repository-edits.ts';
import { noteSent } from './send-changes.ts';
import type { Sync } from './sync.ts';
import type { KnownEntry } from './sync-state.ts';

/** Applies the decisions. Returns the updated file, and the edits that could not be written into it. */
export async function applyDecisions(
  sync: Sync,
  connection: Connection,
  decisions: ReadonlyMap<RepositoryEdit, EditDecision>,
): Promise<{ file: ListFile; untaken: RepositoryEdit[] }> {
  const decided = (wanted: EditDecision): RepositoryEdit[] =>
    [...decisions].flatMap(([edit, decision]) => (decision === wanted ? [edit] : []));
  const { file, taken } = await writeEdits(sync.file, decided('take'));
  const rewritten = new Map(sync.file.entries.map((local, index) => [local, file.entries[index] ?? local]));
  for (const { known, local, field, repository } of decided('refuse')) {
    known.decided.set(field, differenceFingerprint(field, local.record, repository));
  }
  for (const { known, local, field, repository } of taken) {
    const now = rewritten.get(local) ?? local;
    noteSent(known, now, [field]);
    // The file may spell the value its own way, as "jun" for "June".
    known.decided.set(field, differenceFingerprint(field, now.record, repository));
  }
  for (const edit of taken) await settleWithTarget(connection, edit, 'client');
  for (const edit of decided('insist')) await settleWithTarget(connection, edit, 'repository');
  await tellRepository(sync, [...taken], decided('insist'));
  await sync.state.save();
  return { file, untaken: decided('take').filter((edit) => !taken.has(edit)) };
}

/** Withdraws the items of entries that were taken out of the file. */
export async function withdrawRemovedEntries({ exchange, state }: Sync, missing: readonly KnownEntry[]): Promise<void> {
  const withdrawals = missing.map((known) => ({
    known,
    deposit: { repo_submissionid: known.id, repo_withdraw: true },
  }));
  for (const [{ known }, status] of await exchange.send(withdrawals)) Object.assign(known, statusFieldsOf(status));
  await state.save();
}

/** Appends entries to the file. The next sync links them to their items by refid, or by the origin id in each. */
export async function appendEntries(file: ListFile, entries: readonly FetchedEntry[]): Promise<void> {
  const writer = startBibtex();
  const keys = new Set(file.entries.map(({ key }) => key));
  const written = entries.map((entry) => {
    const refid = fieldText(entry, 'refid');
    return writer.entry({ ...entry, refid: refid && !keys.has(refid) ? refid : '' });
  });
  await file.rewrite((text) => {
    const lineEnd = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
    return text + (/[\r\n]$/.test(text.slice(-1)) ? '' : lineEnd) + written.join('').replaceAll('\n', lineEnd);
  });
}

async function writeEdits(
  file: ListFile,
  edits: readonly RepositoryEdit[],
): Promise<{ file: ListFile; taken: Set<RepositoryEdit> }> {
  const taken = new Set<RepositoryEdit>();
  if (edits.length === 0 || file.format !== 'bibtex') return { file, taken };
  const changes = edits.map((edit) => ({ ...edit.local, field: edit.field, value: edit.repository, edit }));
  const rewritten = await file.rewrite((text) => {
    const edited = editBibtex(text, changes);
    for (const { edit } of edited.made) taken.add(edit);
    return edited.text;
  });
  return { file: rewritten, taken };
}

/** In a conflict with a target's curators, they are the item's `client`, and the file's value is the repository's. */
async function settleWithTarget(
  connection: Connection,
  { known, field, target }: RepositoryEdit,
  keep: 'client' | 'repository',
): Promise<void> {
  if (!target) return;
  try {
    const json = { account: `target:${target}`, field, keep };
    await connection.request('POST', `/api/items/${known.id}/conflicts`, { json });
  } catch (error) {
    // Someone else has settled it meanwhile.
    if (!(error instanceof OffprintError && error.status === 404)) throw error;
  }
}

/** Sends the decisions. Sending back the repository's own value makes it the merge base, which ends a conflict. */
async function tellRepository(
  { exchange, statuses }: Sync,
  taken: readonly RepositoryEdit[],
  insisted: readonly RepositoryEdit[],
): Promise<void> {
  const messages = new Map<KnownEntry, { known: KnownEntry; local: LocalEntry; deposit: DepositEntry }>();
  const add = ({ known, local, field }: RepositoryEdit, source: BibRecord, resolve: readonly string[]): void => {
    const earlier = messages.get(known)?.deposit ?? { repo_submissionid: known.id };
    const deposit = {
      ...earlier,
      ...valuesOf(source, [field]),
      repo_resolve: [...(earlier.repo_resolve ?? []), ...resolve],
    };
    messages.set(known, { known, local, deposit });
  };
  for (const edit of taken) add(edit, edit.repository, []);
  for (const edit of insisted) add(edit, edit.local.record, [edit.field]);
  for (const [{ known, local, deposit }, status] of await exchange.send([...messages.values()])) {
    if (status.repo_action !== 'unchanged') statuses.set(local, status);
    if (status.repo_action === 'failed') continue;
    Object.assign(known, statusFieldsOf(status));
    for (const field of deposit.repo_resolve ?? []) known.edits.delete(field);
  }
}
