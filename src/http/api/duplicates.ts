import { z } from 'zod';
import { decidePair, pairVerdictSchema, undoDecision } from '../../duplicates/decide-pair.ts';
import { decisionSchema, submissionIdSchema } from '../../duplicates/decision.ts';
import { decideHolding, holdingVerdictSchema } from '../../duplicates/holding-decisions.ts';
import { type HoldingQuestion, listAllQuestions } from '../../duplicates/holding-questions.ts';
import { decisionFilterSchema, listDecisions } from '../../duplicates/list-decisions.ts';
import { questionFilterSchema } from '../../duplicates/list-questions.ts';
import { mergeItem } from '../../duplicates/merge-items.ts';
import { listMoveSchema, movedListSchema, moveList } from '../../duplicates/move-list.ts';
import { listWorkItems, roleSchema, setRole, workItemSchema } from '../../duplicates/work-roles.ts';
import { describeItems, itemDescriptionSchema } from '../../lists/describe-items.ts';
import { pageById } from '../../repository/paging.ts';
import { byId, operation, type Operation, paged } from './operation.ts';

const questionSchema = z.object({
  items: z.array(z.number()).describe("Two submission ids, the older first; or one, with a target's record."),
  records: z
    .array(z.union([itemDescriptionSchema, z.record(z.string(), z.unknown())]))
    .describe("The two items, as far as the caller may see them; or the item and then the target's record."),
  item: z.number().optional().describe("With `target` and `remote_id`, for a question about a target's record."),
  target: z.string().optional(),
  remote_id: z.string().optional(),
  remote_url: z.string().optional(),
  reason: z.string(),
  delivery_waits: z.boolean().describe('A delivery is held until someone answers.'),
  said_same_by: z.number().nullable().describe('The item whose owner has said that they are the same, if one has.'),
});
export type QuestionDescription = z.output<typeof questionSchema>;

export const duplicateOperations: readonly Operation[] = [
  operation(
    {
      method: 'get',
      path: '/api/duplicates',
      summary: 'List the pairs that may be one paper',
      query: questionFilterSchema,
      result: z.array(questionSchema),
    },
    async (call): Promise<QuestionDescription[]> => {
      const questions = paged(call, await listAllQuestions(call.context, call.caller, call.query));
      const shown = questions.flatMap((question) => ('item' in question ? question.item : question.items));
      const records = await describeItems(call.context, call.caller, shown);
      return questions.map((question) => {
        if ('item' in question) return describeHoldingQuestion(question, records.splice(0, 1));
        const { items, reason, deliveryWaits: delivery_waits, saidSameBy: said_same_by } = question;
        return {
          items: items.map(({ id }) => id),
          records: records.splice(0, 2),
          reason,
          delivery_waits,
          said_same_by,
        };
      });
    },
  ),
  operation(
    {
      method: 'post',
      path: '/api/duplicates',
      summary: 'Say whether two items, or an item and a record of a target, are one paper',
      body: z.union([pairVerdictSchema, holdingVerdictSchema]),
      result: decisionSchema,
    },
    ({ context, caller, body }) =>
      'items' in body ? decidePair(context, caller, body) : decideHolding(context, caller, body),
  ),
  operation(
    {
      method: 'get',
      path: '/api/duplicates/decisions',
      summary: 'List decisions about duplicates, newest first',
      query: decisionFilterSchema,
      result: z.array(decisionSchema),
    },
    async (call) => paged(call, await listDecisions(call.context, call.caller, call.query)),
  ),
  operation(
    { method: 'delete', path: '/api/duplicates/{id}', summary: 'Undo a decision about duplicates', params: byId },
    ({ context, caller, params }) => undoDecision(context, caller, params.id),
  ),
  operation(
    {
      method: 'post',
      path: '/api/items/{id}/merge',
      summary: 'Merge an item into another on the same list, for good; gives the survivor',
      params: byId,
      body: z.strictObject({ into: submissionIdSchema }),
      result: itemDescriptionSchema,
    },
    async ({ context, caller, params, body }) =>
      (await describeItems(context, caller, [await mergeItem(context, caller, params.id, body.into)]))[0],
  ),
  operation(
    {
      method: 'get',
      path: '/api/items/{id}/work',
      summary: "List the items of an item's work, with their roles",
      role: 'staff',
      params: byId,
      query: pageById,
      result: z.array(workItemSchema),
    },
    async (call) => paged(call, await listWorkItems(call.context, call.caller, call.params.id, call.query)),
  ),
  operation(
    {
      method: 'put',
      path: '/api/items/{id}/role',
      summary: "Make an item lead its work's deliveries, or exclude it from them",
      role: 'staff',
      params: byId,
      body: z.strictObject({ role: roleSchema }),
      result: workItemSchema.pick({ item_id: true, role: true }),
    },
    async ({ context, caller, params, body }) => {
      await setRole(context, caller, params.id, body.role);
      return { item_id: params.id, role: body.role };
    },
  ),
  operation(
    {
      method: 'post',
      path: '/api/lists/move',
      summary: "Move a person's list to another userid",
      role: 'admin',
      body: listMoveSchema,
      result: movedListSchema,
    },
    ({ context, caller, body }) => moveList(context, caller, body),
  ),
];

function describeHoldingQuestion(
  { item, target, remote_id, status, record, reason }: HoldingQuestion,
  described: QuestionDescription['records'],
): QuestionDescription {
  const names = { item: item.id, target, remote_id, remote_url: status.url ?? '' };
  return {
    items: [item.id],
    records: [...described, record],
    ...names,
    reason,
    delivery_waits: true,
    said_same_by: null,
  };
}
