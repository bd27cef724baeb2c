import { z } from 'zod';
import { type Activity, readActivity } from '../../delivery/reports/status.ts';
import type { Visit } from '../frame/page.ts';

const inUtc = (parts: Intl.DateTimeFormatOptions): Intl.DateTimeFormat =>
  new Intl.DateTimeFormat('en-GB', { ...parts, timeZone: 'UTC' });

export const PERIODS = {
  day: { label: '24 hours', days: 1, by: 'hour', format: inUtc({ hour: '2-digit', minute: '2-digit' }) },
  month: { label: '30 days', days: 30, by: 'day', format: inUtc({ day: 'numeric', month: 'short' }) },
  year: { label: '12 months', days: 365, by: 'month', format: inUtc({ month: 'short', year: 'numeric' }) },
} as const;
export const periodSchema = z.enum(['day', 'month', 'year']).default('month');

/** The parts of a stacked bar, from bottom to top. */
const SERIES = [
  { label: 'Published', tone: 'good', of: ({ entered }: Activity) => entered.published },
  { label: 'Submitted for review', tone: 'busy', of: ({ entered }: Activity) => entered.submitted },
  {
    label: 'Rejected or stuck',
    tone: 'bad',
    of: ({ entered }: Activity) => entered.rejected + entered.needs_attention,
  },
];

/** Returns the data for `admin/chart`, for the period and target in the query. Lengths are percentages. */
export async function activityChart({ context, caller, query }: Visit): Promise<object> {
  const period = periodSchema.parse(query['period']);
  const { days, by, format } = PERIODS[period];
  const activity = await readActivity(context, caller, { target: query['target'], days, by });
  const top = roundedUp(Math.max(...activity.map((step) => sum(SERIES.map(({ of }) => of(step))))));
  const bars = activity.map((step) => {
    let y = 100;
    const parts = SERIES.map(({ label, tone, of }) => {
      const height = (100 * of(step)) / top;
      return { label, tone, total: of(step), height, y: (y -= height) };
    });
    return { label: format.format(step.start), parts };
  });
  const series = SERIES.map(({ label, tone, of }) => ({ label, tone, total: sum(activity.map(of)) }));
  return { period, periods: PERIODS, top, bars, series };
}

/** Rounds up to a number whose half is also round, since that half labels the middle grid line. */
function roundedUp(most: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(most - 1, 1)));
  return [2, 4, 6, 8].map((digit) => digit * unit).find((round) => round >= most) ?? 10 * unit;
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
