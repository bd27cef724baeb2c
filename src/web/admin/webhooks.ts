import { EVENT_TYPES } from '../../notifications/events.ts';
import {
  changeWebhook,
  createWebhook,
  deleteWebhook,
  listWebhooks,
  newWebhookSchema,
  readWebhook,
  testWebhook,
  type Webhook,
  webhookChangeSchema,
} from '../../notifications/webhooks.ts';
import { pageById } from '../../repository/paging.ts';
import { invalid } from '../../repository/refusal.ts';
import { idIn, typed } from '../frame/page.ts';
import type { Resource } from './resource-pages.ts';

export const webhooks: Resource<Webhook & { readonly name: string }> = {
  noun: 'webhook',
  deletion: 'The messages that wait for it are dropped.',
  blank: { events: ['*'] },
  settings: () => [
    { name: 'url', label: 'Address', required: true, isWide: true, hint: 'Each event is posted there as signed JSON.' },
    {
      name: 'events',
      label: 'Events',
      kind: 'lines',
      required: true,
      isWide: true,
      hint: `One a line: * for all, a pattern such as delivery.*, or any of ${EVENT_TYPES.join(', ')}.`,
    },
  ],
  async list(context, caller, page) {
    const { rows, next } = await listWebhooks(context, caller, pageById.parse(page));
    return { rows: rows.map(named), next };
  },
  read: async (context, caller, name) => named(await readWebhook(context, caller, idIn(name))),
  create: async (context, caller, values) =>
    named(await createWebhook(context, caller, newWebhookSchema.parse(values))),
  change: (context, caller, name, values) =>
    changeWebhook(context, caller, idIn(name), webhookChangeSchema.parse(values)),
  remove: (context, caller, name) => deleteWebhook(context, caller, idIn(name)),
  actions: {
    async test({ context, caller }, name) {
      const { ok, message } = await testWebhook(context, caller, idIn(name));
      if (!ok) throw invalid(`The test message was not received. ${message}`);
      return 'The test message was received.';
    },
    async pause(visit, name) {
      const paused = typed(visit, 'paused') !== '';
      await changeWebhook(visit.context, visit.caller, idIn(name), { paused });
      return paused ? 'Paused.' : 'Resumed.';
    },
  },
};

function named<Row extends Webhook>(webhook: Row): Row & { name: string } {
  return { ...webhook, name: String(webhook.id) };
}
