import { onTestFinished } from 'vitest';
import type { OutgoingItem } from '../../../src/platforms/platform.ts';
import type { Outbound } from '../../../src/infra/outbound/outbound.ts';
import type { BEHAVIOURS } from './behaviours.ts';
import { deliveryTo, outgoingItemOf } from './outgoing-items.ts';
import { type StandInOptions, startStandIn } from './stand-in.ts';

/** A stand-in that lasts for the current test, and a way to start deliveries to it. */
export async function standInForTest(
  name: keyof typeof BEHAVIOURS,
  { options = {}, ...settings }: StandInOptions & { options?: object } = {},
) {
  const standIn = await startStandIn(name, settings);
  onTestFinished(async () => {
    await standIn.close();
  });
  const categories = { arxiv: ['cs.DL'], hal: ['info.info-dl'], weko: ['1623632832836'] }[name as string] ?? [];
  const record = name === 'hal' ? { license: 'CC-BY-4.0' } : {};
  const deliver = (parts: Partial<OutgoingItem> = {}, outbound?: Outbound) =>
    deliveryTo(
      { ...standIn.target, options: { ...standIn.target.options, ...options } },
      outgoingItemOf({ categories, ...parts, record: { ...record, ...parts.record } }),
      outbound,
    );
  return { ...standIn, deliver };
}
