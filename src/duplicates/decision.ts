import { z } from 'zod';

export const submissionIdSchema = z.number().int().min(0);
export const verdictSchema = z.enum(['same', 'different']);

export const decisionSchema = z.object({
  id: z.number(),
  items: z.array(z.number()).describe("Two submission ids, the older first; or one, with a target's record."),
  target: z.string().optional(),
  remote_id: z.string().optional(),
  titles: z.array(z.string().nullable()).describe('Null for an item that the caller may no longer see.'),
  verdict: verdictSchema,
  by: z.enum(['staff', 'owner']),
  actor: z.string().nullable().describe('The account, for callers who may undo the decision.'),
  at: z.date(),
  state: z
    .enum(['in_force', 'awaiting_agreement', 'overruled'])
    .describe("One owner's `same` awaits the agreement of the other owner, or of staff."),
  may_undo: z.boolean(),
});
export type DecisionDescription = z.output<typeof decisionSchema>;
