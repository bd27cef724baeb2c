import {
  changeWebhook,
  createdWebhookSchema,
  createWebhook,
  deleteWebhook,
  listWebhooks,
  type NewWebhook,
  newWebhookSchema,
  readWebhook,
  testWebhook,
  type Webhook,
  type WebhookChange,
  webhookChangeSchema,
  webhookSchema,
  webhookTestSchema,
} from '../../notifications/webhooks.ts';
import { byId, type Operation, operation } from './operation.ts';
import { type AdminResource, ID_KEY, resourceOperations } from './resource.ts';

export const webhookResource: AdminResource<Webhook, NewWebhook, WebhookChange, number> = {
  noun: 'webhook',
  key: ID_KEY,
  schemas: { row: webhookSchema, created: createdWebhookSchema, create: newWebhookSchema, change: webhookChangeSchema },
  list: listWebhooks,
  read: readWebhook,
  create: createWebhook,
  change: changeWebhook,
  remove: deleteWebhook,
};

export const webhookOperations: readonly Operation[] = [
  ...resourceOperations(webhookResource, [], {
    list: "List your webhooks; as an admin, everyone's",
    create: 'Create a webhook, and learn its secret',
  }),
  operation(
    {
      method: 'post',
      path: '/api/webhooks/{id}/test',
      params: byId,
      summary: 'Send a webhook a signed test message now',
      result: webhookTestSchema,
    },
    ({ context, caller, params }) => testWebhook(context, caller, params.id),
  ),
];
