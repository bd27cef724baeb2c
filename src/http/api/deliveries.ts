import { z } from 'zod';
import { cancelDelivery, retryDelivery, settleDelivery, settlementSchema } from '../../delivery/act-on-delivery.ts';
import {
  deliveryEventSchema,
  deliveryFilterSchema,
  deliverySchema,
  listDeliveries,
  listDeliveryEvents,
  readDelivery,
} from '../../delivery/reports/read-deliveries.ts';
import {
  activityFilterSchema,
  activitySchema,
  readActivity,
  readStatus,
  statusSchema,
} from '../../delivery/reports/status.ts';
import { pageById } from '../../repository/paging.ts';
import { byId, operation, type Operation, paged } from './operation.ts';
import { targetOperations } from './targets.ts';
import { webhookOperations } from './webhooks.ts';

const one = { path: '/api/deliveries/{id}', params: byId };
const doing = (verb: string) =>
  ({ ...one, method: 'post', path: `${one.path}/${verb}`, role: 'admin', result: deliverySchema }) as const;
const status = { method: 'get', path: '/api/status', role: 'staff' } as const;

export const deliveryOperations: readonly Operation[] = [
  ...targetOperations,
  operation(
    {
      method: 'get',
      path: '/api/deliveries',
      summary: 'List deliveries, newest first',
      query: deliveryFilterSchema,
      result: z.array(deliverySchema),
    },
    async (call) => paged(call, await listDeliveries(call.context, call.caller, call.query)),
  ),
  operation(
    { ...one, method: 'get', summary: 'Read a delivery', result: deliverySchema },
    ({ context, caller, params }) => readDelivery(context, caller, params.id),
  ),
  operation(
    {
      ...one,
      method: 'get',
      path: `${one.path}/events`,
      summary: "List a delivery's attempts and changes, oldest first",
      query: pageById,
      result: z.array(deliveryEventSchema),
    },
    async (call) => paged(call, await listDeliveryEvents(call.context, call.caller, call.params.id, call.query)),
  ),
  operation({ ...doing('retry'), summary: 'Try a delivery again now' }, ({ context, caller, params }) =>
    retryDelivery(context, caller, params.id),
  ),
  operation({ ...doing('cancel'), summary: 'Stop a delivery that has not been sent' }, ({ context, caller, params }) =>
    cancelDelivery(context, caller, params.id),
  ),
  operation(
    { ...doing('settle'), summary: 'Say what the target holds, or should', body: settlementSchema },
    ({ context, caller, params, body }) => settleDelivery(context, caller, params.id, body),
  ),
  operation(
    { ...status, summary: 'Show the health and backlog of every target', result: statusSchema },
    ({ context, caller }) => readStatus(context, caller),
  ),
  operation(
    {
      ...status,
      path: `${status.path}/activity`,
      summary: 'Count deliveries over time',
      query: activityFilterSchema,
      result: z.array(activitySchema),
    },
    ({ context, caller, query }) => readActivity(context, caller, query),
  ),
  ...webhookOperations,
];
