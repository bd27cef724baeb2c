import { z } from 'zod';
import { decidePair, pairVerdictSchema, submissionIdSchema, undoDecision } from '../../duplicates/decide-pair.ts';
import { decisionFilterSchema, decisionSchema, listDecisions } from '../../duplicates/list-decisions.ts';
import { listQuestions, questionFilterSchema } from '../../duplicates/list-questions.ts';
import { mergeItem } from '../../duplicates/merge-items.ts';
import { listMoveSchema, movedListSchema, moveList } from '../../duplicates/move-list.ts';
import { listWorkItems, roleSchema, setRole, workItemSchema } from '../../duplicates/work-roles.ts';
import { describeItems, itemDescriptionSchema } from '../../lists/describe-items.ts';
import { pageById } from '../../repository/paging.ts';
import { byId, operation, type Operation, paged } from './operation.ts';

const questionSchema = z.object({
  items: z.array(z.number()).describe('Two submission ids, the older first.'),
  records: z.array(itemDescriptionSchema).describe('The two items, as far as the caller may see them.'),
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
      summary: 'List the pairs that may be one paper, oldest first',
      query: questionFilterSchema,
      result: z.array(questionSchema),
    },
    async (call): Promise<QuestionDescription[]> => {
      const questions = paged(call, await listQuestions(call.context, call.caller, call.query));
      const shown = questions.flatMap(({ items }) => items);
      const records = await describeItems(call.context, call.caller, shown);
      return questions.map(({ items, reason, deliveryWaits, saidSameBy }, at) => ({
        items: items.map(({ id }) => id),
        records: records.slice(2 * at, 2 * at + 2),
        reason,
        delivery_waits: deliveryWaits,
        said_same_by: saidSameBy,
      }));
    },
  ),
  operation(
    {
      method: 'post',
      path: '/api/duplicates',
      summary: 'Say that two items are the same paper, or different papers',
      body: pairVerdictSchema,
      result: decisionSchema,
    },
    ({ context, caller, body }) => decidePair(context, caller, body),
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
