import { z } from 'zod';
import {
  changeWebhook,
  createdWebhookSchema,
  createWebhook,
  deleteWebhook,
  listWebhooks,
  newWebhookSchema,
  readWebhook,
  testWebhook,
  webhookChangeSchema,
  webhookSchema,
  webhookTestSchema,
} from '../../notifications/webhooks.ts';
import { pageById } from '../../repository/paging.ts';
import { byId, operation, type Operation, paged } from './operation.ts';

const all = { path: '/api/webhooks' };
const one = { path: '/api/webhooks/{id}', params: byId };

export const webhookOperations: readonly Operation[] = [
  operation(
    {
      ...all,
      method: 'get',
      summary: "List your webhooks; as an admin, everyone's",
      query: pageById,
      result: z.array(webhookSchema),
    },
    async (call) => paged(call, await listWebhooks(call.context, call.caller, call.query)),
  ),
  operation(
    {
      ...all,
      method: 'post',
      summary: 'Create a webhook, and learn its secret',
      body: newWebhookSchema,
      result: createdWebhookSchema,
      status: 201,
    },
    ({ context, caller, body }) => createWebhook(context, caller, body),
  ),
  operation(
    { ...one, method: 'get', summary: 'Read a webhook', result: webhookSchema },
    ({ context, caller, params }) => readWebhook(context, caller, params.id),
  ),
  operation(
    { ...one, method: 'patch', summary: 'Change a webhook', body: webhookChangeSchema, result: webhookSchema },
    ({ context, caller, params, body }) => changeWebhook(context, caller, params.id, body),
  ),
  operation({ ...one, method: 'delete', summary: 'Delete a webhook' }, ({ context, caller, params }) =>
    deleteWebhook(context, caller, params.id),
  ),
  operation(
    {
      ...one,
      method: 'post',
      path: `${one.path}/test`,
      summary: 'Send a webhook a signed test message now',
      result: webhookTestSchema,
    },
    ({ context, caller, params }) => testWebhook(context, caller, params.id),
  ),
];
