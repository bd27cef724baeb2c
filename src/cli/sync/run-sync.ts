import { clientOver } from '../../client/client.ts';
import type { Connection } from '../../client/connection.ts';
import { UnreadableList } from '../../formats/list-errors.ts';
import { listOptionsSchema } from '../../formats/read-list.ts';
import { canAsk } from '../remote/prompts.ts';
import { connect, type RemoteOptions } from '../remote/remote-command.ts';
import { appendEntries, applyDecisions, withdrawRemovedEntries } from './apply-decisions.ts';
import { type Choices, chooseAtPrompt, chosenByFlag, type EditDecision, unmatchedChoices } from './choose.ts';
import { chooseForDuplicates, type DuplicateChoices, unmetDuplicateChoices } from './choose-duplicates.ts';
import { Exchange } from './exchange.ts';
import { type ListFile, readListFile } from './list-file.ts';
import { mergeStoredEntries } from './merge-stored.ts';
import { missingFrom } from './plan-changes.ts';
import { report } from './report.ts';
import { type RepositoryEdit, openEdits } from './repository-edits.ts';
import { linkedEntries, sendChanges } from './send-changes.ts';
import type { Sync } from './sync.ts';
import { loadState } from './sync-state.ts';

export interface SyncOptions extends RemoteOptions, Choices, DuplicateChoices {
  readonly userid?: string;
  readonly collection?: string;
  readonly dryRun?: boolean;
  readonly prompt: boolean;
  readonly pull?: boolean;
  readonly withdrawMissing?: boolean;
  readonly format?: string;
  readonly encoding?: string;
  readonly dateOrder?: string;
}

/** Returns the exit code. */
export async function runSync(path: string, options: SyncOptions): Promise<number> {
  const { sync, connection } = await prepare(path, options);
  const { state, exchange, isDryRun } = sync;
  const stored = await mergeStoredEntries(sync, connection, options.merge ?? []);
  const sent = await sendChanges(sync, {
    kept: options.keep ?? [],
    decide: (duplicates) => chooseForDuplicates(duplicates, options, mayPrompt(options)),
  });
  const duplicates = [...stored.merged, ...sent.duplicates];

  const differences = [...linkedEntries(sync)].flatMap(([known, local]) => openEdits(known, local));
  const decisions = await decide(differences, sync, options);
  const notices = [
    ...unmatchedChoices(differences, options).map((flag) => `${flag} names no edit.`),
    ...stored.refusals,
    ...unmetDuplicateChoices(sync, duplicates, options),
  ];
  const { file, untaken } = isDryRun
    ? { file: sync.file, untaken: [] }
    : await applyDecisions(sync, connection, decisions);
  for (const edit of untaken) {
    decisions.delete(edit);
    notices.push(`${edit.local.key}:${edit.field} cannot be written into the file on its own. Change it by hand.`);
  }

  // A skipped entry stands for the item that it repeats.
  const repeated = new Set(state.skipped.map(({ repeats }) => repeats));
  const missing = missingFrom(sync.file.entries, state.known).filter(
    ({ id, status }) => status !== 'withdrawn' && !repeated.has(id),
  );
  if (options.withdrawMissing && missing.length > 0) {
    const isSound =
      !file.entries.some(({ problem }) => problem) && ![...sync.statuses.values()].some(({ repo_error }) => repo_error);
    if (isSound) await withdrawRemovedEntries(sync, missing);
    else notices.push('Nothing was withdrawn, since a missing entry may be among those rejected.');
  }

  if (options.pull) await exchange.fetchAll();
  const knownIds = new Set([...state.known.values()].map(({ id }) => id));
  const keys = new Set(sync.file.entries.map(({ key }) => key));
  const unlisted = [...exchange.fetched.values()].filter(
    ({ repo_submissionid: id, refid }) =>
      !knownIds.has(id) && !repeated.has(id) && (refid === '' || !keys.has(String(refid))),
  );
  if (options.pull && unlisted.length > 0 && !isDryRun) await appendEntries(file, unlisted);

  const edits = differences.filter((edit) => !edit.wasRefused || edit.isConflict || decisions.has(edit));
  return report(
    sync,
    { edits, decisions, duplicates, renamed: sent.renamed, missing, unlisted, pulled: Boolean(options.pull), notices },
    options,
  );
}

async function prepare(path: string, options: SyncOptions): Promise<{ sync: Sync; connection: Connection }> {
  const { userid, collection, dryRun } = options;
  const file = await readFileAs(path, options);
  if ((options.take || options.pull) && file.format !== 'bibtex') {
    throw new Error(`--take and --pull rewrite only BibTeX, and ${path} was read as ${file.format}.`);
  }
  const connection = await connect(options);
  const account = connection.username.toLowerCase();
  const state = await loadState(path, [connection.url, account, userid?.toLowerCase() ?? account].join(' '));
  if (dryRun) state.save = () => Promise.resolve();
  const exchange = new Exchange(clientOver(connection), { userid, collection, dryRun });
  return { sync: { file, state, exchange, isDryRun: Boolean(dryRun), statuses: new Map() }, connection };
}

async function readFileAs(path: string, { format, encoding, dateOrder }: SyncOptions): Promise<ListFile> {
  const { data, error } = listOptionsSchema.safeParse({ format, encoding, date_order: dateOrder });
  if (!data) throw new Error(`--${String(error.issues[0]?.path[0]).replace('_', '-')}: ${error.issues[0]?.message}.`);
  try {
    return await readListFile(path, data);
  } catch (failure) {
    if (!(failure instanceof UnreadableList)) throw failure;
    throw new Error(
      `${path}: ${failure.message.replace(/\b(encoding)=|"(encoding|format)"/g, (_, set, named) => (set ? `--${set} ` : `--${named}`))}`,
    );
  }
}

async function decide(
  edits: readonly RepositoryEdit[],
  { file }: Sync,
  options: SyncOptions,
): Promise<Map<RepositoryEdit, EditDecision>> {
  const decisions = new Map<RepositoryEdit, EditDecision>();
  for (const edit of edits) {
    const decision = chosenByFlag(edit, options);
    if (decision) decisions.set(edit, decision);
  }
  if (!mayPrompt(options)) return decisions;
  const open = edits.filter((edit) => !decisions.has(edit) && !edit.wasRefused);
  return new Map([...decisions, ...(await chooseAtPrompt(open, file.format === 'bibtex'))]);
}

function mayPrompt({ prompt, json, dryRun }: SyncOptions): boolean {
  return prompt && !json && !dryRun && canAsk();
}
