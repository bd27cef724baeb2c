import { z } from 'zod';
import { type Environment, readSettings, wholeNumber } from '../infra/read-settings.ts';

const schema = z
  .object({
    /** From the end of one check of all files to the start of the next. 0 turns the schedule off. */
    OFFPRINT_VERIFY_DAYS: wholeNumber(7, 0, 3650),
    OFFPRINT_SECOND_FILE_STORE: z.string().optional(),
  })
  .transform((env) => ({
    verifyDays: env.OFFPRINT_VERIFY_DAYS,
    hasSecondStore: env.OFFPRINT_SECOND_FILE_STORE !== undefined,
  }));

export function preservationSettings(environment: Environment): z.output<typeof schema> {
  return readSettings(schema, environment);
}
