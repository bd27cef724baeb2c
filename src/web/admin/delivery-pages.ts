import { z } from 'zod';
import { cancelDelivery, retryDelivery, settleDelivery, settlementSchema } from '../../delivery/act-on-delivery.ts';
import {
  deliveryFilterSchema,
  listDeliveries,
  listDeliveryEvents,
  readDelivery,
} from '../../delivery/reports/read-deliveries.ts';
import { readStatus } from '../../delivery/reports/status.ts';
import { listWorkItems, roleSchema, setRole } from '../../duplicates/work-roles.ts';
import { pageById } from '../../repository/paging.ts';
import { orShowAgain } from '../forms/controls.ts';
import { idOf, type PageRoute, page, typed, type Visit } from '../frame/page.ts';

const DELIVERIES_PER_PAGE = 50;
const WORK_ITEMS_SHOWN = { limit: 50 };
const roleFormSchema = z.object({ item: z.coerce.number().int().min(1), role: roleSchema });

export const deliveryPages: readonly PageRoute[] = [
  page('get', '/admin/deliveries', 'admin', async ({ context, caller, query, show }) => {
    const filter = deliveryFilterSchema.parse({ ...query, limit: DELIVERIES_PER_PAGE });
    const [listed, status] = await Promise.all([listDeliveries(context, caller, filter), readStatus(context, caller)]);
    const counts = status.targets.find(({ name }) => name === filter.target) ?? status;
    show('admin/deliveries', { ...listed, counts, targets: status.targets });
  }),

  page('get', '/admin/deliveries/:id', 'admin', (visit) => showDelivery(visit)),

  deliveryAction('retry', async ({ context, caller }, id) => {
    await retryDelivery(context, caller, id);
    return 'Trying again.';
  }),

  deliveryAction('cancel', async ({ context, caller }, id) => {
    await cancelDelivery(context, caller, id);
    return 'Cancelled.';
  }),

  deliveryAction('settle', async (visit, id) => {
    const outcome = typed(visit, 'outcome');
    const settlement = outcome === 'found' ? { outcome, remote_id: typed(visit, 'remote_id') } : { outcome };
    await settleDelivery(visit.context, visit.caller, id, settlementSchema.parse(settlement));
    return 'Settled.';
  }),

  deliveryAction('role', async ({ context, caller, form }) => {
    const { item, role } = roleFormSchema.parse(Object.fromEntries(form));
    await setRole(context, caller, item, role);
    return `Item ${item} is now ${{ lead: 'the lead', excluded: 'excluded', contributor: 'a contributor' }[role]}.`;
  }),
];

function deliveryAction(name: string, act: (visit: Visit, id: number) => Promise<string>): PageRoute {
  return page('post', `/admin/deliveries/:id/${name}`, 'admin', (visit) =>
    orShowAgain(
      visit,
      async () => visit.go(`/admin/deliveries/${idOf(visit)}`, await act(visit, idOf(visit))),
      (problem, status) => showDelivery(visit, problem, status),
    ),
  );
}

async function showDelivery(visit: Visit, problem?: string, status?: number): Promise<void> {
  const { context, caller, query } = visit;
  const [delivery, { rows: events, next }] = await Promise.all([
    readDelivery(context, caller, idOf(visit)),
    listDeliveryEvents(context, caller, idOf(visit), pageById.parse(query)),
  ]);
  const work = await listWorkItems(context, caller, delivery.item_id, WORK_ITEMS_SHOWN);
  visit.show('admin/delivery', { delivery, work, events, next, problem, remoteId: typed(visit, 'remote_id') }, status);
}
