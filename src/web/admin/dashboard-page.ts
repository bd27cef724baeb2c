import { listApprovals } from '../../delivery/approvals/approvals.ts';
import { listDeliveries, listFileOffers } from '../../delivery/reports/read-deliveries.ts';
import { readStatus } from '../../delivery/reports/status.ts';
import { readOpenQuestions } from '../../duplicates/list-questions.ts';
import { listSources } from '../../harvest/sources.ts';
import { listWebhooks } from '../../notifications/webhooks.ts';
import { readFileChecks } from '../../preservation/file-checks.ts';
import { countForReview } from '../../repository/items/review-counts.ts';
import { readBeginnings } from '../../repository/items/statistics.ts';
import { type PageRoute, page } from '../frame/page.ts';
import { activityChart } from './activity-chart.ts';
import { PLATFORM_LABELS } from './target-settings.ts';

const STUCK_SHOWN = 5;
const MOST_WATCHED = { limit: 200 };

/** The browser reloads the dashboard every few seconds, so its queries must not slow down as the data grows. */
export const dashboardPage: PageRoute = page('get', '/admin', 'admin', async (visit) => {
  const { context, caller } = visit;
  const [status, stuck, offers, approvals, chart, review, sources, webhooks, files, beginnings, duplicates] =
    await Promise.all([
      readStatus(context, caller),
      listDeliveries(context, caller, { state: 'needs_attention', limit: STUCK_SHOWN }),
      listFileOffers(context, caller, STUCK_SHOWN),
      listApprovals(context, caller, { limit: 1 }),
      activityChart(visit),
      countForReview(context, caller),
      listSources(context, caller, MOST_WATCHED),
      listWebhooks(context, caller, MOST_WATCHED),
      readFileChecks(context, caller),
      readBeginnings(context, caller),
      readOpenQuestions(context, caller),
    ]);
  visit.show('admin/dashboard', {
    ...beginnings,
    status,
    stuck: stuck.rows,
    offers,
    hasApprovals: approvals.rows.length > 0,
    chart,
    review,
    duplicates,
    files,
    sources: sources.rows,
    webhooks: webhooks.rows,
    platforms: PLATFORM_LABELS,
  });
});
