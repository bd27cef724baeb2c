import { COUNTED_STATUSES } from '../../open-access/status.ts';
import type { OpenAccessSummary, StatusCounts } from '../../open-access/summary.ts';

/** The label and tone of each status. */
export const STATUS_LOOKS = {
  open: { label: 'Open', tone: 'good' },
  embargoed: { label: 'Embargoed', tone: 'busy' },
  waiting: { label: 'Waiting', tone: 'waiting' },
  no_full_text: { label: 'No full text', tone: 'bad' },
  closed: { label: 'Private', tone: 'plain' },
} as const;

const YEARS_SHOWN = 10;

/** Returns the rows of `reports/chart`: one for each recent year, and one for all before. Lengths are percentages. */
export function chartRows({ years }: OpenAccessSummary): object[] {
  const dated = years.filter(({ year }) => year !== null);
  const recent = dated.length > YEARS_SHOWN + 1 ? dated.slice(0, YEARS_SHOWN) : dated;
  const [earlier, undated] = [dated.slice(recent.length), years.slice(dated.length)];
  return [
    ...recent.map((counts) => row(`${counts.year}`, [counts], { from_year: counts.year, to_year: counts.year })),
    ...earlier.slice(0, 1).map(({ year }) => row(`Up to ${year}`, earlier, { to_year: year })),
    ...undated.map((counts) => row('No year', [counts])),
  ];
}

function row(label: string, years: readonly StatusCounts[], filter?: object): object {
  const sum = (name: keyof StatusCounts): number => years.reduce((total, counts) => total + counts[name], 0);
  let end = 0;
  const parts = COUNTED_STATUSES.map((status) => {
    const width = (100 * sum(status)) / sum('works');
    return { ...STATUS_LOOKS[status], total: sum(status), width, x: (end += width) - width };
  });
  return { label, filter, parts, works: sum('works'), open: sum('open') };
}
