import { Gauge, type Registry } from 'prom-client';
import type { Context } from '../../repository/context.ts';
import { DELIVERY_STATES } from '../state/delivery.ts';
import { deliveryStatus, type DeliveryStatus } from './status.ts';

type TargetFigures = DeliveryStatus['targets'][number];
type Samples = [labels: { state?: string }, value: number][];

const GAUGES: readonly [name: string, help: string, samples: (target: TargetFigures) => Samples][] = [
  ['delivery_backlog', 'Deliveries that are queued, sending or unknown.', (target) => [[{}, target.backlog]]],
  [
    'delivery_oldest_waiting_seconds',
    'How long the oldest of the backlog has waited.',
    (target) => [[{}, target.oldest_waiting_seconds]],
  ],
  ['delivery_needs_attention', 'Deliveries that wait for a person.', (target) => [[{}, target.needs_attention]]],
  [
    'deliveries',
    'Deliveries in each state.',
    (target) => DELIVERY_STATES.map((state) => [{ state }, target.deliveries[state]]),
  ],
  [
    'target_failing',
    '1 while the target is down, throttles or refuses us.',
    (target) => [[{}, Number(target.health === 'failing')]],
  ],
  [
    'target_stopped',
    '1 while the target is stopped because it refused the credentials.',
    (target) => [[{}, Number(target.failure === 'credentials')]],
  ],
  [
    'target_refusing',
    '1 while the target refuses deposit after deposit.',
    (target) => [[{}, Number(target.failure === 'refusals')]],
  ],
  ['target_paused', '1 while the target is paused.', (target) => [[{}, Number(target.health === 'paused')]]],
];

/** The figures are the whole installation's, so every API process gives the same ones. */
export function addDeliveryMetrics(registry: Registry, { db }: Context): void {
  let reading: Promise<readonly TargetFigures[]> | undefined;
  // One reading serves all the gauges of a scrape. Without Postgres, the process's own metrics still go out.
  const read = (): Promise<readonly TargetFigures[]> =>
    (reading ??= deliveryStatus(db)
      .then(({ targets }) => targets)
      .catch(() => [])
      .finally(() => (reading = undefined)));
  for (const [name, help, samples] of GAUGES) {
    const gauge = new Gauge({
      name: `offprint_${name}`,
      help,
      labelNames: ['target', 'state'],
      registers: [],
      async collect() {
        const targets = await read();
        this.reset();
        for (const target of targets) {
          for (const [labels, value] of samples(target)) this.set({ target: target.name, ...labels }, value);
        }
      },
    });
    registry.registerMetric(gauge);
  }
}
