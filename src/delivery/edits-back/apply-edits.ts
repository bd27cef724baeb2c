import type { Transaction } from '../../infra/postgres/database.ts';
import { compare } from '../../matching/compare.ts';
import { profileOf } from '../../matching/profile.ts';
import { type Field, valueIn } from '../../record/fields.ts';
import { displayName, peopleOf } from '../../record/people.ts';
import { type BibRecord, isEmpty } from '../../record/record.ts';
import { hasContent, recordProblem } from '../../record/validate.ts';
import { IS_LIVE } from '../../repository/access.ts';
import { systemCaller } from '../../repository/accounts/caller.ts';
import { collectionNamed } from '../../repository/collections/collections.ts';
import type { Context } from '../../repository/context.ts';
import { changeTargetConflicts } from '../../repository/items/conflicts.ts';
import { type Item, workingCopy } from '../../repository/items/item.ts';
import { lockItems } from '../../repository/items/load-items.ts';
import { edited, objectionTo, type Revision } from '../../repository/items/revise.ts';
import { saveRevisions } from '../../repository/items/save-revisions.ts';
import { regroup } from '../../repository/works/regroup.ts';
import { sourceOf, type WorkContent } from '../content/work-content.ts';
import type { CuratorsEdit } from './curators-edits.ts';
import { isPeopleField, lettersOf } from './letters.ts';
import { recordOfCopy, type RemoteCopy } from './remote-copy.ts';

export interface AppliedEdits {
  /** The work's live items, as they were found and as they now are. */
  readonly before: readonly Item[];
  readonly after: readonly Item[];
  readonly hasConflicts: boolean;
}

/**
 * Makes curators' edits in each live item of the work that still has the old value. Where the item that the value came
 * from has changed too, the edit is stored as a conflict. `copy` is as it was before these edits.
 */
export async function applyEdits(
  trx: Transaction,
  { settings }: Context,
  target: string,
  { content, copy, edits }: { content: WorkContent; copy: RemoteCopy; edits: readonly CuratorsEdit[] },
): Promise<AppliedEdits> {
  const curator = systemCaller('target', target);
  const old = recordOfCopy(copy);
  const items = await lockItems(trx, await liveItemIds(trx, content));
  const revisions: Revision[] = [];
  let hasConflicts = false;

  for (const item of items.filter(({ withdrawnBy }) => withdrawnBy === null)) {
    const collection = await collectionNamed(trx, item.collection);
    const objection = (record: BibRecord): string | undefined =>
      objectionTo(record, collection, false, settings.limits)?.message;
    let { record } = workingCopy(item);
    const [raised, dropped]: [BibRecord[], string[]] = [[], []];
    for (const edit of edits) {
      const { field } = edit;
      const theirs = edit.appliedTo(old);
      const isSource = sourceOf(content, field).id === item.id;
      const next = { ...record, ...edit.appliedTo(record) };
      const isStorable = hasContent(next) && !recordProblem(next) && (!objection(next) || objection(record));
      const hadOldValue = isSource ? isUnchanged(field, record, old) : sharesValue(field, record, old);
      if (hadOldValue && isStorable) record = next;
      // A curator who undoes an edit has nothing left to ask of us.
      const isUndone = !hadOldValue && field.name in copy.curated && field.equivalent(theirs, copy.sent);
      if (isSource && !isUnchanged(field, record, theirs) && !isUndone) raised.push(theirs);
      else dropped.push(field.name);
    }
    await changeTargetConflicts(trx, item, curator.name, { raised, dropped });
    hasConflicts ||= raised.length > 0;
    const revision = edited(item, { record }, curator, collection);
    if (revision) revisions.push({ ...revision, reason: `Edited by the curators of ${target}.` });
  }

  await saveRevisions(trx, curator.name, revisions);
  const after = items.map((item) => revisions.find(({ before }) => before === item)?.after ?? item);
  if (revisions.length > 0) await keepTogether(trx, curator.name, content.lead, items, after);
  return { before: items, after, hasConflicts };
}

/** The lead counts even if it has just been closed, so that an edit which has been read is never dropped. */
async function liveItemIds(trx: Transaction, { lead, offering }: WorkContent): Promise<number[]> {
  const rows = await trx
    .selectFrom('items')
    .select('id')
    .where('work_id', '=', trx.selectFrom('items').select('work_id').where('id', '=', lead.id))
    .where(IS_LIVE)
    .where('id', 'not in', trx.selectFrom('work_roles').select('item_id').where('role', '=', 'excluded'))
    .execute();
  return [...new Set([...offering, ...rows].map(({ id }) => id))];
}

/** People are compared by name, so that an ORCID iD added here and a name corrected there do not clash. */
function isUnchanged(field: Field, record: BibRecord, old: BibRecord): boolean {
  const { name } = field;
  if (!isPeopleField(name)) return field.equivalent(valueIn(record, field), valueIn(old, field));
  return peopleOf(record, name).map(displayName).join('\n') === peopleOf(old, name).map(displayName).join('\n');
}

/** A co-author may write the same value in another way. A preprint's gaps are not for the article's details. */
function sharesValue(field: Field, record: BibRecord, old: BibRecord): boolean {
  if (lettersOf(record, field) !== lettersOf(old, field)) return false;
  return !isEmpty(old[field.name]) || profileOf(record).isPreprint === profileOf(old).isPreprint;
}

/**
 * An entry that did not take a new title or DOI might stop matching the lead, and be sent as another paper. The curator
 * corrected this paper, so that is recorded as a decision that the two are the same.
 */
async function keepTogether(
  trx: Transaction,
  actor: string,
  { id: leadId }: Item,
  before: readonly Item[],
  after: readonly Item[],
): Promise<void> {
  const lead = after.find(({ id }) => id === leadId);
  const workId = before.find(({ id }) => id === leadId)?.workId;
  if (!lead) return;
  const profile = profileOf(lead.record);
  const parted = after.filter(
    (item) => item !== lead && item.workId === workId && compare(profile, profileOf(item.record)).verdict !== 'same',
  );
  if (parted.length === 0) return;
  const pairs = parted.map(({ id }) => ({ item_id: Math.min(id, leadId), other_id: Math.max(id, leadId) }));
  await trx
    .insertInto('duplicate_decisions')
    .values(pairs.map((pair) => ({ ...pair, verdict: 'same' as const, side: 'staff' as const, actor })))
    .onConflict((conflict) => conflict.doNothing())
    .execute();
  await regroup(trx, [leadId, ...parted.map(({ id }) => id)]);
}
