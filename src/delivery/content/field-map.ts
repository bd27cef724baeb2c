import { z } from 'zod';

const name = z.string().trim().min(1).max(200);
const values = z.union([z.string().max(5000), z.array(z.string().max(5000)).max(100)]);

export const fieldMapSchema = z
  .array(
    z.strictObject({
      to: name.describe("The target's field."),
      from: name.optional().describe('One of our fields, or `collection`.'),
      values: z.record(z.string(), values).optional().describe("The target's values for ours."),
      value: values.optional().describe('A constant, or the default when `from` gives nothing.'),
    }),
  )
  .max(200);
export type FieldMap = z.output<typeof fieldMapSchema>;
