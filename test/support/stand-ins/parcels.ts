import { randomUUID } from 'node:crypto';
import { connectTarget } from '../../../src/delivery/platforms/connect-target.ts';
import type { Parcel, Progress } from '../../../src/delivery/platforms/platform.ts';
import type { TargetSettings } from '../../../src/delivery/platforms/target-client.ts';
import { createOutbound } from '../../../src/infra/outbound/outbound.ts';
import { textContent } from '../../../src/sword/client/package.ts';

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

export function parcelOf({ record = {}, ...parts }: Partial<Parcel> = {}): Parcel {
  const parcel = { marker: `urn:uuid:${randomUUID()}`, owner: 'anna@example.org', files: [PDF], categories: [] };
  return { ...parcel, ...parts, record: { ...ARTICLE, ...record } };
}

/** A client of a target, with the little that a delivery remembers between calls. */
export function deliveryTo(target: TargetSettings, first: Parcel = parcelOf(), outbound = createOutbound()) {
  const client = connectTarget(target, outbound);
  const since = new Date();
  const delivery = {
    client,
    parcel: first,
    progress: client.begin(first) as Progress,
    status: { state: 'submitted', message: '' } as any,
    get id() {
      return delivery.progress.remote!.id;
    },
    consignment: () => ({
      parcel: delivery.parcel,
      progress: delivery.progress,
      // Through JSON, as it would go through the database.
      save: async (progress: Progress) => {
        delivery.progress = JSON.parse(JSON.stringify(progress));
      },
    }),
    async send(call?) {
      const { progress, status } = await client.send(delivery.consignment(), call);
      await delivery.consignment().save(progress);
      return (delivery.status = status);
    },
    async lookUp(held: string[] = []) {
      const [finding] = await client.lookUp({
        sought: [{ ...delivery.parcel, since }],
        held: async () => new Set(held),
      });
      if (finding.outcome === 'found') delivery.progress = { ...delivery.progress, remote: finding.remote };
      return finding.outcome;
    },
    poll: async () =>
      (delivery.status = await client.poll({ remote: delivery.progress.remote!, last: delivery.status })),
    update({ record, ...parts }: Partial<Parcel> = {}) {
      delivery.parcel = { ...delivery.parcel, ...parts, record: { ...delivery.parcel.record, ...record } };
      return client.update(delivery.consignment());
    },
    withdraw: () => client.withdraw(delivery.progress.remote!),
  };
  return delivery;
}
