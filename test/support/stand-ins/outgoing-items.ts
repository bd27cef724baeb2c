import { randomUUID } from 'node:crypto';
import { connectTarget } from '../../../src/delivery/target-client/connect-target.ts';
import type { OutgoingItem, DepositProgress } from '../../../src/platforms/platform.ts';
import type { TargetSettings } from '../../../src/delivery/target-client/target-client.ts';
import { createOutbound } from '../../../src/infra/outbound/outbound.ts';
import { textContent } from '../../../src/sword-client/package.ts';

export const PDF = textContent('paper.pdf', 'application/pdf', '%PDF-1.4 the full text');

export const ARTICLE = {
  type: 'article',
  title: 'Tides & <currents> of the Æ sea',
  author: 'Möller, Anna and Gleiß, Jan',
  author_list: [
    { first: 'Anna', middle: '', last: 'Möller', email: 'anna@example.org', affiliation: 'Example University' },
    { first: 'Jan', middle: '', last: 'Gleiß' },
  ],
  abstract: 'An abstract that is long enough for any archive.',
  journal: 'Journal of Examples',
  volume: '12',
  pages: '45--67',
  year: '2024',
  language: 'en',
  keywords: 'tides, currents',
  doi: '10.5555/example.1',
};

export function outgoingItemOf({ record = {}, ...parts }: Partial<OutgoingItem> = {}): OutgoingItem {
  const outgoing = { marker: `urn:uuid:${randomUUID()}`, owner: 'anna@example.org', files: [PDF], categories: [] };
  return { ...outgoing, ...parts, record: { ...ARTICLE, ...record } };
}

/** A client of a target, with the little that a delivery remembers between calls. */
export function deliveryTo(
  target: TargetSettings,
  first: OutgoingItem = outgoingItemOf(),
  outbound = createOutbound(),
) {
  const client = connectTarget(target, outbound);
  const since = new Date();
  const delivery = {
    client,
    outgoing: first,
    progress: client.begin(first) as DepositProgress,
    status: { state: 'submitted', message: '' } as any,
    get id() {
      return delivery.progress.remote!.id;
    },
    transfer: () => ({
      outgoing: delivery.outgoing,
      progress: delivery.progress,
      // Through JSON, as it would go through the database.
      save: async (progress: DepositProgress) => {
        delivery.progress = JSON.parse(JSON.stringify(progress));
      },
    }),
    async send(call?) {
      const { progress, status } = await client.send(delivery.transfer(), call);
      await delivery.transfer().save(progress);
      return (delivery.status = status);
    },
    async lookUp(held: string[] = []) {
      const [finding] = await client.lookUp({
        sought: [{ ...delivery.outgoing, since }],
        held: async () => new Set(held),
      });
      if (finding.outcome === 'found') delivery.progress = { ...delivery.progress, remote: finding.remote };
      return finding.outcome;
    },
    poll: async () =>
      (delivery.status = await client.poll({ remote: delivery.progress.remote!, last: delivery.status })),
    update({ record, ...parts }: Partial<OutgoingItem> = {}) {
      delivery.outgoing = { ...delivery.outgoing, ...parts, record: { ...delivery.outgoing.record, ...record } };
      return client.update(delivery.transfer());
    },
    withdraw: () => client.withdraw(delivery.progress.remote!),
  };
  return delivery;
}
