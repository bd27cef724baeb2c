import type { FetchedEntry } from '../../client/entries.ts';
import { fieldText } from '../../record/record.ts';
import { aligned, plainText, printJson } from '../remote/output.ts';
import { describeDuplicate } from './choose-duplicates.ts';
import { describeEdit, type EditDecision, shownValue } from './choose.ts';
import type { LocalEntry } from './list-file.ts';
import type { RepositoryEdit } from './repository-edits.ts';
import type { SentChanges } from './send-changes.ts';
import type { KnownEntry } from './sync-state.ts';
import type { Sync } from './sync.ts';

/** What a sync found and did, beyond the entries' statuses. */
export interface SyncFindings extends SentChanges {
  readonly edits: readonly RepositoryEdit[];
  readonly decisions: ReadonlyMap<RepositoryEdit, EditDecision>;
  readonly missing: readonly KnownEntry[];
  readonly unlisted: readonly FetchedEntry[];
  readonly pulled: boolean;
  /** What was asked for and could not be done. */
  readonly notices: readonly string[];
}

interface EntryResult {
  readonly refid: string;
  readonly line: number;
  readonly title: string;
  readonly action: 'created' | 'updated' | 'unchanged' | 'skipped' | 'failed';
  readonly status: KnownEntry['status'] | 'skipped';
  readonly id: number | null;
  readonly url: string;
  readonly message: string;
  readonly warnings: readonly string[];
  readonly conflicts: readonly string[];
  /** What targets say whose curators changed the same fields, where their values did not come back. */
  readonly clashes?: readonly string[];
}

const EXIT_CODES = { inStep: 0, rejected: 2, inConflict: 3 };
const DONE: Record<EditDecision, string> = { take: 'taken', refuse: 'refused', insist: 'overruled' };
const DUPLICATE_DONE = { keep: 'duplicate', skip: 'skipped', merge: 'merged' };
/** If more than this many entries need no attention, the report counts them instead of listing them. */
const MOST_LISTED = 30;

/** Prints the report, and returns the exit code. */
export function report(sync: Sync, findings: SyncFindings, { json = false } = {}): number {
  const skipped = new Set(sync.state.skipped.map(({ key }) => key));
  const outcomes = sync.file.entries.map((local): EntryResult => {
    const outcome = outcomeOf(sync, local);
    return skipped.has(local.key) && !local.problem ? { ...outcome, action: 'skipped', status: 'skipped' } : outcome;
  });
  const count = (test: (outcome: EntryResult) => boolean): number => outcomes.filter(test).length;
  const summary = {
    created: count(({ action }) => action === 'created'),
    updated: count(({ action }) => action === 'updated'),
    unchanged: count(({ action }) => action === 'unchanged'),
    pending: count(({ status }) => status === 'pending'),
    rejected: count(isRejected),
    conflicts: count(isInConflict),
    skipped: count(({ action }) => action === 'skipped'),
  };
  if (json) printJson({ dry_run: sync.isDryRun, ...summary, entries: outcomes, ...findingsAsJson(findings) });
  else {
    const counts = Object.entries(summary)
      .filter(([name, number]) => name !== 'skipped' || number > 0)
      .map(([name, number]) => `${number} ${name.replace('conflicts', 'in conflict')}`);
    const total = `${sync.isDryRun ? 'Dry run, nothing was changed: ' : ''}${counts.join(', ')}.`;
    console.log([entryLines(outcomes), ...findingsAsText(findings), total].filter(Boolean).join('\n\n'));
  }
  if (summary.rejected > 0 || findings.notices.length > 0) return EXIT_CODES.rejected;
  return summary.conflicts > 0 ? EXIT_CODES.inConflict : EXIT_CODES.inStep;
}

function outcomeOf({ state, statuses }: Sync, local: LocalEntry): EntryResult {
  const answer = statuses.get(local);
  const action = local.problem ? 'failed' : (answer?.repo_action ?? 'unchanged');
  const known = action === 'failed' ? undefined : state.known.get(local.key);
  return {
    refid: local.key,
    line: local.line,
    title: fieldText(local.record, 'title'),
    action,
    status: known?.status ?? answer?.repo_status ?? 'rejected',
    id: known?.id ?? (answer?.repo_submissionid || null),
    url: known?.url ?? '',
    // The server counts the lines of the request, not those of the file.
    message:
      local.problem ?? known?.message ?? answer?.repo_statusmsg.replace(/^Line \d+:/, `Line ${local.line}:`) ?? '',
    warnings: answer ? [...local.warnings, ...(answer.repo_warnings ?? [])] : [],
    conflicts: known?.conflicts ?? [],
    clashes: known?.clashes,
  };
}

function isInConflict({ conflicts, clashes = [] }: EntryResult): boolean {
  return conflicts.length + clashes.length > 0;
}

function isRejected({ action, status }: EntryResult): boolean {
  return action === 'failed' || status === 'rejected';
}

function entryLines(outcomes: readonly EntryResult[]): string {
  const needsAttention = (outcome: EntryResult): boolean =>
    isRejected(outcome) || isInConflict(outcome) || outcome.status === 'withdrawn';
  const isNews = (outcome: EntryResult): boolean =>
    !['unchanged', 'skipped'].includes(outcome.action) || outcome.status === 'pending';
  const listsNews = outcomes.filter(isNews).length <= MOST_LISTED;
  const lines = outcomes.flatMap((outcome) => {
    const { refid, action, status, clashes = [], message, title, warnings } = outcome;
    const word = isRejected(outcome)
      ? 'rejected'
      : isInConflict(outcome)
        ? 'conflict'
        : status === 'accepted'
          ? action
          : status;
    const isListed = needsAttention(outcome) || (listsNews && isNews(outcome));
    return [
      ...(isListed ? [[word, refid, [message, ...clashes].join(' ').trim() || title]] : []),
      ...warnings.map((warning) => ['warning', refid, warning]),
    ];
  });
  return aligned(lines.map((cells) => cells.map(plainText)));
}

function findingsAsText({
  edits,
  decisions,
  duplicates,
  renamed,
  missing,
  unlisted,
  pulled,
  notices,
}: SyncFindings): string[] {
  const open = edits.filter((edit) => !decisions.has(edit));
  const renames = [...renamed].filter(([{ instructions }]) => instructions['refid']);
  const repeats = duplicates.filter(({ original }) => original);
  const shared = duplicates.filter(({ original }) => !original);
  const lines = [
    ...(renames.length > MOST_LISTED ? [] : renames).map(([local, { key }]) => [
      'renamed',
      local.key,
      `It was ${key}.`,
    ]),
    ...[...repeats, ...(shared.length > MOST_LISTED ? [] : shared)].map((duplicate) => [
      DUPLICATE_DONE[duplicate.decision],
      duplicate.local.key,
      describeDuplicate(duplicate),
    ]),
    ...[...decisions].map(([{ local, field }, decision]) => [DONE[decision], `${local.key}:${field}`, '']),
    ...missing.map(({ key, status, title, message }) => [
      status === 'withdrawn' ? status : 'missing',
      key,
      message || title,
    ]),
    ...unlisted
      .slice(0, MOST_LISTED)
      .map((entry) => [pulled ? 'added' : 'unlisted', `item ${entry.repo_submissionid}`, fieldText(entry, 'title')]),
  ];
  const hints = [
    renames.length > MOST_LISTED && `${renames.length} entries have new keys, and kept their items.`,
    shared.length > MOST_LISTED && `${shared.length} new entries are, or may be, on other people's lists too.`,
    repeats.some(({ decision }) => decision === 'keep') &&
      '--merge KEY merges a duplicate into the item that it repeats.',
    open.length > 0 && 'Decide with --take, --refuse or --insist, each followed by KEY:FIELD, KEY or all.',
    missing.some(({ status }) => status !== 'withdrawn') &&
      'Entries missing from the file stay in the repository; --withdraw-missing withdraws them.',
    unlisted.length > 0 &&
      !pulled &&
      `Items that are only in the repository: ${unlisted.length}. --pull adds them to a .bib file.`,
    ...notices.map(plainText),
  ];
  return [
    aligned(lines.map((cells) => cells.map(plainText))),
    ...open.map(describeEdit),
    hints.filter(Boolean).join('\n'),
  ];
}

function findingsAsJson({
  edits,
  decisions,
  duplicates,
  renamed,
  missing,
  unlisted,
  pulled,
  notices,
}: SyncFindings): object {
  return {
    edits: edits.map((edit) => ({
      refid: edit.local.key,
      field: edit.field,
      local: shownValue(edit.local.record, edit.field),
      repository: shownValue(edit.repository, edit.field),
      conflict: edit.isConflict,
      target: edit.target,
      decision: decisions.get(edit) ?? null,
    })),
    renamed: [...renamed].map(([local, { id, key }]) => ({ refid: local.key, former_refid: key, id })),
    duplicates: duplicates.map(({ local, verdict, original, itemId, decision }) => ({
      refid: local.key,
      verdict,
      of_refid: original?.key ?? null,
      of_id: itemId ?? null,
      own: original !== undefined,
      decision,
    })),
    missing: missing.map(({ key, id, title, status }) => ({ refid: key, id, title, status })),
    unlisted: unlisted.map((entry) => ({
      id: entry.repo_submissionid,
      title: fieldText(entry, 'title'),
      added: pulled,
    })),
    notices,
  };
}
