import { z } from 'zod';
import type { Database } from '../../infra/postgres/database.ts';
import type { RoutedItem } from '../routing/routed-items.ts';
import type { Target } from '../targets/target.ts';
import { matchHoldings } from './match-holdings.ts';
import { holdingsStatusOf } from './reading.ts';

export const forecastSchema = z.object({
  already_there: z.number(),
  doubtful: z.number().describe('These would wait until a person has compared them with a record of the target.'),
  new: z.number(),
  complete: z.boolean().describe('False if the holdings are unread, off or unchecked, or are searched paper by paper.'),
});
export type Forecast = z.output<typeof forecastSchema>;

const WORKS_PER_STEP = 500;

/** Counts what would become of these works at the target, as far as its holdings have been read. */
export async function forecast(
  db: Database,
  target: Target,
  works: readonly (readonly RoutedItem[])[],
): Promise<Forecast> {
  const counts = { same: 0, possible: 0 };
  for (let start = 0; start < works.length; start += WORKS_PER_STEP) {
    const matches = await matchHoldings(db, target, new Map(works.slice(start, start + WORKS_PER_STEP).entries()));
    for (const { verdict } of matches.values()) counts[verdict]++;
  }
  const { method, read_at } = holdingsStatusOf(target);
  return {
    already_there: counts.same,
    doubtful: counts.possible,
    new: works.length - counts.same - counts.possible,
    complete: method === 'oai-pmh' && read_at !== null,
  };
}
