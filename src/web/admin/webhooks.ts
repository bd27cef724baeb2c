import { webhookResource } from '../../http/api/webhooks.ts';
import { testWebhook, type Webhook } from '../../notifications/webhooks.ts';
import { invalid } from '../../repository/refusal.ts';
import type { ResourceView } from './resource-pages.ts';

export const webhooks: ResourceView<Webhook, number> = {
  resource: webhookResource,
  deletion: 'The messages that wait for it are dropped.',
  adjust: (control) => (control.name === 'events' ? { ...control, required: true } : control),
  actions: {
    async test({ context, caller }, id) {
      const { ok, message } = await testWebhook(context, caller, id);
      if (!ok) throw invalid(`The test message was not received. ${message}`);
      return 'The test message was received.';
    },
  },
};
