import { z } from 'zod';
import { deliveriesOf } from '../../delivery/reports/item-deliveries.ts';
import { canonical } from '../../record/fields.ts';
import { collectionNamed } from '../../repository/collections/collections.ts';
import { readPdflinkStatus } from '../../repository/files/pdflinks.ts';
import { ifAsSeen } from '../../repository/items/as-seen.ts';
import { conflictsOf, settleConflict } from '../../repository/items/conflicts.ts';
import { editItem } from '../../repository/items/edit-item.ts';
import { readHistory } from '../../repository/items/history.ts';
import { digest } from '../../repository/items/item-columns.ts';
import { type Item, workingCopy } from '../../repository/items/item.ts';
import { likelyDuplicates } from '../../repository/items/likely-duplicates.ts';
import { decide, DECISIONS } from '../../repository/items/moderate.ts';
import { readManagedItem } from '../../repository/items/read-items.ts';
import { restoreVersion } from '../../repository/items/versions.ts';
import { pageById } from '../../repository/paging.ts';
import { invalid } from '../../repository/refusal.ts';
import { orShowAgain } from '../forms/controls.ts';
import { idOf, type PageRoute, page, typed, type Visit } from '../frame/page.ts';
import { differences, piecesOf, readable } from '../records/differences.ts';
import { labelOf, missingLabels } from '../records/labels.ts';
import { filesPanel } from './file-form.ts';
import { itemHeading } from './item-heading.ts';
import { editedRecord, recordForm } from './record-form.ts';

const VERSIONS_PER_PAGE = 20;
const DECIDED = { accept: 'Accepted.', reject: 'Rejected.', withdraw: 'Withdrawn.', reinstate: 'Reinstated.' };
const settlementSchema = z.object({ account: z.string(), field: z.string(), keep: z.enum(['client', 'repository']) });

export const itemPages: readonly PageRoute[] = [
  page('get', '/items/:id', 'account', (visit) => showItem(visit)),

  page('post', '/items/:id', 'account', (visit) => {
    const { context, caller, form } = visit;
    const save = async (): Promise<void> => {
      const item = await editItem(context, caller, idOf(visit), ({ record }) => ({
        record: editedRecord(record, form),
      }));
      visit.go(`/items/${item.id}`, savedNotice(item, 'Saved.'));
    };
    return orShowAgain(visit, save, (problem, status) => showItem(visit, { problem, status, form }));
  }),

  itemAction('conflicts', async (visit, id) => {
    const settlement = settlementSchema.parse(Object.fromEntries(visit.form));
    const item = await settleConflict(visit.context, visit.caller, id, settlement);
    return savedNotice(item, `Settled: ${labelOf(settlement.field)}.`);
  }),

  itemAction('restore', async (visit, id) => {
    const version = z.coerce.number().int().min(1).max(1e9).parse(typed(visit, 'version'));
    return savedNotice(
      await restoreVersion(visit.context, visit.caller, id, version),
      `Version ${version} is restored.`,
    );
  }),

  itemAction('decision', async (visit, id) => {
    const [decision, reason] = [z.enum(DECISIONS).parse(typed(visit, 'decision')), typed(visit, 'reason')];
    requireReason(decision, reason);
    const item = await decide(visit.context, visit.caller, id, decision, reason);
    return decision === 'withdraw' && item.proposal ? 'The withdrawal awaits review.' : DECIDED[decision];
  }),

  page('get', '/items/:id/history', 'account', async (visit) => {
    const { context, caller, query } = visit;
    const item = await readManagedItem(context, caller, idOf(visit));
    const { rows, next } = await readHistory(
      context,
      caller,
      item.id,
      pageById.parse({ ...query, limit: VERSIONS_PER_PAGE }),
    );
    const steps = rows.map((step) => ({ ...step, changes: differences(step.before, step) }));
    visit.show('researcher/history', { ...itemHeading(item), steps, next });
  }),
];

export function requireReason(decision: string, reason: string): void {
  if (decision === 'reject' && !reason) throw invalid('Give a reason for rejecting. The depositor will see it.');
}

export function savedNotice(item: Item, done: string): string {
  return item.proposal && !item.proposal.withdraw ? `${done} Changes await a moderator's review.` : done;
}

/** `form` is the edit form and `upload` the upload form, if that is what was refused. */
export async function showItem(
  visit: Visit,
  {
    problem,
    status,
    form,
    upload,
  }: { problem?: string; status?: number; form?: URLSearchParams; upload?: URLSearchParams } = {},
): Promise<void> {
  const { context, caller } = visit;
  const item = await readManagedItem(context, caller, idOf(visit));
  if (item.mergedInto !== null && !problem)
    return visit.response.redirect(301, `${visit.site.root}/items/${item.mergedInto}`);
  const [conflicts, deliveries, duplicates, collection, pdflink] = await Promise.all([
    conflictsOf(context.db, item),
    deliveriesOf(context.db, [item.id]),
    likelyDuplicates(context, caller, [item]),
    collectionNamed(context.db, item.collection),
    readPdflinkStatus(context, caller, item.id),
  ]);
  const working = workingCopy(item);
  const held = deliveries.get(item.id)?.filter(({ state }) => state === 'held') ?? [];
  const data = {
    ...itemHeading(item),
    problem,
    collection,
    pdflink,
    sections: recordForm(working.record, form, held.map(({ message }) => message).join(' ')),
    recordMark: digest(canonical(working.record)),
    isUnsaved: form !== undefined,
    reason: typed(visit, 'reason'),
    ...filesPanel(working, upload),
    missing: missingLabels(working.record),
    proposed: item.proposal ? differences(item, working) : [],
    conflicts: conflicts.map((conflict) => ({
      ...conflict,
      label: labelOf(conflict.field),
      pieces: piecesOf(readable(conflict.repository), readable(conflict.client)),
    })),
    deliveries: deliveries.get(item.id) ?? [],
    duplicates: duplicates.get(item.id) ?? [],
  };
  visit.show('researcher/item', data, status);
}

/** Handles a button on an item's page, unless the item has changed since it was shown. The work returns a notice. */
function itemAction(name: string, act: (visit: Visit, id: number) => Promise<string>): PageRoute {
  return page('post', `/items/:id/${name}`, 'account', (visit) => {
    const shown = { id: idOf(visit), seen: typed(visit, 'seen') };
    const work = async (): Promise<void> => {
      const notice = await ifAsSeen(visit.context, visit.caller, shown, (context) =>
        act({ ...visit, context }, shown.id),
      );
      visit.go(`/items/${shown.id}`, notice);
    };
    return orShowAgain(visit, work, (problem, status) => showItem(visit, { problem, status }));
  });
}
