import { z } from 'zod';
import {
  answerSchema,
  APPROVAL_DECISIONS,
  approvalSchema,
  decideApproval,
  listApprovals,
  readApproval,
} from '../../delivery/approvals/approvals.ts';
import { pageById } from '../../repository/paging.ts';
import { byId, operation, type Operation, paged } from './operation.ts';

const one = { path: '/api/approvals/{id}', params: byId, role: 'staff' } as const;
const SUMMARIES = {
  accept: 'Send a change or withdrawal to the published copy, exactly as it was seen',
  decline: 'Leave the published copy as it is, and tell the owner why',
};

export const approvalOperations: readonly Operation[] = [
  operation(
    {
      method: 'get',
      path: '/api/approvals',
      role: 'staff',
      summary: 'List the changes and withdrawals of published copies that await a moderator',
      query: pageById,
      result: z.array(approvalSchema),
    },
    async (call) => paged(call, await listApprovals(call.context, call.caller, call.query)),
  ),
  operation(
    { ...one, method: 'get', summary: 'Show what would change in a published copy', result: approvalSchema },
    ({ context, caller, params }) => readApproval(context, caller, params.id),
  ),
  ...APPROVAL_DECISIONS.map((decision) =>
    operation(
      { ...one, method: 'post', path: `${one.path}/${decision}`, summary: SUMMARIES[decision], body: answerSchema },
      ({ context, caller, params, body }) => decideApproval(context, caller, params.id, decision, body),
    ),
  ),
];
