import { z } from 'zod';
import type { Rule } from './route.ts';
import { TERM_CONDITION_NAMES, TERM_CONDITIONS, type TermConditionName, termSchema } from './term-conditions.ts';

export const MOST_CRITERIA = 20_000;

const lists = z.strictObject(
  Object.fromEntries(
    TERM_CONDITION_NAMES.map((name) => [name, z.array(termSchema(TERM_CONDITIONS[name])).optional()]),
  ) as Record<TermConditionName, z.ZodOptional<z.ZodArray<z.ZodType<string>>>>,
);
export type CriteriaLists = z.output<typeof lists>;

export const criteriaSchema = lists
  .extend({ exclude: lists.optional() })
  .refine((criteria) => countCriteria(criteria) + countCriteria(criteria.exclude) <= MOST_CRITERIA, {
    error: `a target may have at most ${MOST_CRITERIA} criteria`,
  })
  .describe('An item must meet any one of these, and none under `exclude`, as well as the route.');
export type Criteria = z.output<typeof criteriaSchema>;

/** Does not count what is under `exclude`. */
export function countCriteria(criteria: CriteriaLists | null | undefined): number {
  return TERM_CONDITION_NAMES.reduce((total, name) => total + (criteria?.[name]?.length ?? 0), 0);
}

/** One rule for each condition, so that any one criterion is enough. */
export function rulesOf(criteria: CriteriaLists | null | undefined): Rule[] {
  return TERM_CONDITION_NAMES.filter((name) => criteria?.[name]?.length).map((name) => ({ [name]: criteria?.[name] }));
}
