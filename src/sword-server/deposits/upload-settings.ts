import { z } from 'zod';
import { type Environment, readSettings, wholeNumber } from '../../infra/read-settings.ts';

const schema = z
  .object({
    OFFPRINT_UPLOAD_DAYS: wholeNumber(30, 1, 3650),
    OFFPRINT_SEGMENT_IDLE_HOURS: wholeNumber(48, 1, 87_600),
    OFFPRINT_MAX_SEGMENTS: wholeNumber(10_000, 1, 1_000_000),
  })
  .transform((env) => ({
    uploadDays: env.OFFPRINT_UPLOAD_DAYS,
    segmentIdleHours: env.OFFPRINT_SEGMENT_IDLE_HOURS,
    maxSegments: env.OFFPRINT_MAX_SEGMENTS,
  }));

export type UploadSettings = Readonly<z.output<typeof schema>>;

export function uploadSettings(environment: Environment): UploadSettings {
  return readSettings(schema, environment);
}
