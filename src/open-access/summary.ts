import { sql } from 'kysely';
import { z } from 'zod';
import { groupBy } from '../infra/group-by.ts';
import { type Caller, requireStaff } from '../repository/accounts/caller.ts';
import type { Context } from '../repository/context.ts';
import { type ReportFilter, worksMatching } from './filter.ts';
import { incompleteSchema, readIncomplete } from './keep-report.ts';
import type { AccessStatus } from './status.ts';

const countsSchema = z.object({
  works: z.number().describe('The sum of the other four counts.'),
  open: z.number(),
  embargoed: z.number(),
  waiting: z.number(),
  no_full_text: z.number(),
});
export type StatusCounts = z.output<typeof countsSchema>;

export const summarySchema = z.object({
  incomplete: incompleteSchema,
  ...countsSchema.shape,
  closed: z.number().describe('Works with only private or restricted items. They are in no other figure.'),
  days_to_deposit: z.object({
    works: z.number().describe('Those with a full text and a known day of acceptance.'),
    median: z.number().nullable(),
    within_90_days: z.number(),
  }),
  years: z.array(countsSchema.extend({ year: z.number().nullable() })).describe('Latest first.'),
});
export type OpenAccessSummary = z.output<typeof summarySchema>;

interface Tally {
  readonly year: number | null;
  readonly status: AccessStatus;
  readonly works: number;
}

export async function readSummary({ db }: Context, caller: Caller, filter: ReportFilter): Promise<OpenAccessSummary> {
  requireStaff(caller);
  // This is read first, so that partial figures are never called complete.
  const incomplete = await readIncomplete(db);
  const works = db.selectFrom('open_access_works as works').where(worksMatching(filter));
  const [tallies, days_to_deposit] = await Promise.all([
    works
      .select(['year', 'status', sql<number>`count(*)`.as('works')])
      .groupBy(['year', 'status'])
      .orderBy('year', (order) => order.desc().nullsLast())
      .execute(),
    works
      .where('days_to_deposit', 'is not', null)
      .select([
        sql<number>`count(*)`.as('works'),
        sql<number | null>`percentile_cont(0.5) within group (order by days_to_deposit)`.as('median'),
        sql<number>`count(*) filter (where days_to_deposit <= 90)`.as('within_90_days'),
      ])
      .executeTakeFirstOrThrow(),
  ]);
  const years = [...groupBy(tallies, ({ year }) => year)]
    .map(([year, own]) => ({ year, ...countsOf(own) }))
    .filter((counts) => counts.works > 0);
  return { incomplete, ...countsOf(tallies), closed: total(tallies, 'closed'), days_to_deposit, years };
}

function countsOf(tallies: readonly Tally[]): StatusCounts {
  const counts = {
    open: total(tallies, 'open'),
    embargoed: total(tallies, 'embargoed'),
    waiting: total(tallies, 'waiting'),
    no_full_text: total(tallies, 'no_full_text'),
  };
  return { works: Object.values(counts).reduce((sum, count) => sum + count), ...counts };
}

function total(tallies: readonly Tally[], wanted: AccessStatus): number {
  return tallies.reduce((sum, { status, works }) => (status === wanted ? sum + works : sum), 0);
}
