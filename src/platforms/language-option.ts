import { z } from 'zod';

export const languageOption = z
  .string()
  .regex(/^[a-z]{2}$/, 'must be a two-letter code')
  .default('en')
  .describe('The language of items that name none.');
