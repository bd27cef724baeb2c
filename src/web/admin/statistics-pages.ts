import { readActivity, readStatus } from '../../delivery/reports/status.ts';
import { DELIVERY_STATES } from '../../delivery/state/delivery.ts';
import { countDeposits } from '../../repository/items/statistics.ts';
import { type PageRoute, page, type Visit } from '../frame/page.ts';
import { activityChart, PERIODS, periodSchema } from './activity-chart.ts';
import { targetChoices } from './target-choices.ts';

const DEPOSIT_COLUMNS = [
  'month',
  'collection',
  'deposited',
  'accepted',
  'pending',
  'rejected',
  'withdrawn',
  'with_files',
];

export const statisticsPages: readonly PageRoute[] = [
  page('get', '/admin/statistics', 'admin', async (visit) =>
    visit.show('admin/statistics', { chart: await activityChart(visit), targets: await targetChoices(visit, 'All') }),
  ),

  csvPage('deposits', DEPOSIT_COLUMNS, ({ context, caller }) => countDeposits(context, caller)),

  csvPage('targets', ['target', 'platform', 'health', ...DELIVERY_STATES], async ({ context, caller }) =>
    (await readStatus(context, caller)).targets.map(({ name, platform, health, deliveries }) => ({
      target: name,
      platform,
      health,
      ...deliveries,
    })),
  ),

  csvPage('deliveries', ['start', 'target', ...DELIVERY_STATES], async ({ context, caller, query }) => {
    const { days, by } = PERIODS[periodSchema.parse(query['period'])];
    const rows = [];
    for (const { name: target } of (await readStatus(context, caller)).targets) {
      if (query['target'] && query['target'] !== target) continue;
      for (const { start, entered } of await readActivity(context, caller, { target, days, by }))
        rows.push({
          start: start
            .toISOString()
            .slice(0, by === 'hour' ? 16 : 10)
            .replace('T', ' '),
          target,
          ...entered,
        });
    }
    return rows;
  }),
];

/** Its cells are numbers, dates and resource names. None can hold a comma or begin a formula, so none is quoted. */
function csvPage(name: string, columns: readonly string[], read: (visit: Visit) => Promise<object[]>): PageRoute {
  return page('get', `/admin/statistics/${name}.csv`, 'admin', async (visit) => {
    const rows = (await read(visit)) as Record<string, string | number>[];
    const lines = [columns, ...rows.map((row) => columns.map((column) => row[column]))];
    visit.response.attachment(`${name}.csv`).set('Cache-Control', 'no-store');
    visit.response.send(lines.map((cells) => `${cells.join()}\r\n`).join(''));
  });
}
