import { z } from 'zod';
import type { Endpoint } from '../platform.ts';

export const FIELD_NAME = /^[\w-]+\.[\w-]+(\.[\w-]+)?$/;

export const options = z.object({
  accept_license: z
    .boolean()
    .default(false)
    .describe("Agree to the collection's deposit licence for every item. The connection test shows its text."),
  marker_field: z
    .string()
    .regex(FIELD_NAME, 'must be a field such as dc.identifier.other')
    .optional()
    .describe("The field of the submission form that holds Offprint's id for an item."),
});

export type Options = z.output<typeof options>;
export type Dspace = Endpoint<Options>;
