import { listOptionsSchema } from '../../formats/read-list.ts';
import { withListBody } from '../../http/sync/read-list-body.ts';
import { confirmImport, type ImportPreview, previewImport } from '../../lists/import-preview.ts';
import type { FlaggedEntry } from '../../lists/import/flag-duplicates.ts';
import type { DuplicateChoice } from '../../lists/import/import-entries.ts';
import { completeRecord } from '../../record/fields.ts';
import { valueText } from '../../record/record.ts';
import { workingCopy } from '../../repository/items/item.ts';
import { invalid } from '../../repository/refusal.ts';
import { orShowAgain } from '../forms/controls.ts';
import { type PageRoute, page, typed, type Visit } from '../frame/page.ts';
import { count, number } from '../frame/wording.ts';
import { differences } from '../records/differences.ts';
import { labelOf } from '../records/labels.ts';
import { summaryOf } from '../records/summary.ts';
import { collectionControl, listOwner } from './list-owner.ts';

const ROWS_PER_GROUP = 100;
const LONGEST_PASTE_SHOWN_AGAIN = 2 ** 20;
const ACTIONS = ['failed', 'updated', 'created', 'unchanged'] as const;

export const importPages: readonly PageRoute[] = [
  page('get', '/list/import', 'account', (visit) => showImport(visit)),

  page('upload', '/list/import', 'account', (visit) => {
    const { site, context, caller, request } = visit;
    const owner = listOwner(visit);
    let sent = {};
    const preview = (): Promise<void> =>
      withListBody(request, site.listGate, context.settings.limits.maxListBytes, async (body) => {
        const [content, { fields }] = [body.takeList(), body];
        const given = Object.fromEntries(Object.entries(fields).filter(([, value]) => value));
        const pasted = given['pasted'] && content?.toString('utf8', 0, LONGEST_PASTE_SHOWN_AGAIN);
        sent = { ...given, pasted };
        if (!content?.length) throw invalid('Choose a file, or paste some entries.');
        const options = { ...listOptionsSchema.parse(given), collection: given['collection'] };
        const outcome = await previewImport(
          context,
          caller,
          { userid: owner.userid, options, content },
          ROWS_PER_GROUP,
        );
        visit.show('researcher/import-preview', { owner, stagedId: outcome.stagedId, ...groupsOf(outcome) });
      });
    return orShowAgain(visit, preview, (problem, status) => showImport(visit, { problem, sent }, status));
  }),

  page('post', '/list/import/confirm', 'account', async (visit) => {
    const { site, context, caller } = visit;
    const { userid, statuses, skipped, merged } = await confirmImport(
      context,
      caller,
      typed(visit, 'staged'),
      choicesIn(visit.form),
      (bytes) => site.listGate.enter(bytes),
    );
    const [refused, changed, created, unchanged] = ACTIONS.map((action) =>
      number(statuses.filter(({ repo_action }) => repo_action === action).length),
    );
    const setAside =
      skipped + merged > 0 ? ` Of the duplicates, ${number(merged)} merged and ${number(skipped)} skipped.` : '';
    const notice = `Imported ${count(statuses.length + merged, 'entry', 'entries')}: ${created} new, ${changed} changed, ${unchanged} unchanged, ${refused} refused.${setAside}`;
    visit.go(`/list${listOwner(visit, userid).suffix}`, notice);
  }),
];

async function showImport(visit: Visit, refused: object = { sent: {} }, status?: number): Promise<void> {
  const data = { owner: listOwner(visit), collection: await collectionControl(visit), ...refused };
  visit.show('researcher/import', data, status);
}

/** A field `entry.3` is `keep`, `skip`, `item.12` or `entry.0`. The last two say what to merge it into. */
function choicesIn(form: URLSearchParams): Map<number, DuplicateChoice> {
  const choices = new Map<number, DuplicateChoice>();
  for (const [name, value] of form) {
    const [, position] = /^entry\.(\d{1,9})$/.exec(name) ?? [];
    if (!position || value === 'keep') continue;
    const [, kind, target] = /^(item|entry)\.(\d{1,15})$/.exec(value) ?? [];
    if (!kind && value !== 'skip') throw invalid('Choose whether to keep, skip or merge each duplicate.');
    choices.set(
      Number(position),
      kind === 'item' ? { item: Number(target) } : kind ? { entry: Number(target) } : 'skip',
    );
  }
  return choices;
}

function duplicateRow({ position, verdict, reason, record, other, target }: FlaggedEntry): object {
  const place = target
    ? 'item' in target
      ? 'already on this list'
      : 'earlier in this file'
    : "on someone else's list";
  const merge = target && ('item' in target ? `item.${target.item}` : `entry.${target.entry}`);
  return {
    ...summaryOf(record),
    name: `entry.${position}`,
    remark: `${verdict === 'same' ? 'The' : 'Possibly the'} same paper is ${place}. ${reason}`,
    other: summaryOf(other),
    choices: [['keep', target ? 'Keep both' : 'Add it'], ...(merge ? [[merge, 'Merge']] : []), ['skip', 'Skip it']],
  };
}

/** Groups the entries by result. An entry in conflict may have the action `unchanged`, but must still stand out. */
function groupsOf({ entries, statuses, changes, formerKeys, duplicates }: ImportPreview): object {
  const indexes = [...statuses.keys()];
  const flagged = new Set(duplicates.shown.map(({ position }) => position));
  const rowAt = (index: number): object => {
    const [entry, status] = [entries[index], statuses[index]];
    const change = changes.get(Number(status?.repo_submissionid));
    const isRead = entry && 'fields' in entry;
    return {
      ...(isRead
        ? summaryOf(change ? workingCopy(change.after).record : completeRecord(entry.fields))
        : { title: valueText(entry?.refid) || `Entry ${index + 1}` }),
      status,
      formerKey: formerKeys.get(index),
      conflicts: status?.repo_conflicts?.map(({ field }) => labelOf(field)).join(', '),
      changes: change ? differences(workingCopy(change.before), workingCopy(change.after)) : [],
    };
  };
  const group = (chosen: number[]): object => ({
    total: chosen.length,
    rows: chosen
      .filter((index) => !flagged.has(index))
      .slice(0, ROWS_PER_GROUP)
      .map(rowAt),
  });
  const groups = ACTIONS.map((action) => [
    action,
    group(indexes.filter((index) => statuses[index]?.repo_action === action)),
  ]);
  const inConflict = group(indexes.filter((index) => statuses[index]?.repo_conflicts));
  const renamed = group(indexes.filter((index) => formerKeys.has(index)));
  return {
    total: statuses.length,
    groups: { ...Object.fromEntries(groups), inConflict, renamed },
    duplicates: { total: duplicates.total, rows: duplicates.shown.map(duplicateRow) },
  };
}
