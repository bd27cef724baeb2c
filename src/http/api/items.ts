import type { Request } from 'express';
import { z } from 'zod';
import { describeItems, itemDescriptionSchema } from '../../lists/describe-items.ts';
import { conflictsOf, settleConflict } from '../../repository/items/conflicts.ts';
import type { Item } from '../../repository/items/item.ts';
import { decide, DECISIONS } from '../../repository/items/moderate.ts';
import { patchItem, patchSchema } from '../../repository/items/patch-item.ts';
import { itemFilterSchema, listItems, readManagedItem, readVisibleItem } from '../../repository/items/read-items.ts';
import { listVersions, restoreVersion, versionSchema } from '../../repository/items/versions.ts';
import { pageById } from '../../repository/paging.ts';
import { approvalOperations } from './approvals.ts';
import { byId, type ApiRequest, operation, type Operation, paged } from './operation.ts';

const one = { path: '/api/items/{id}', params: byId, result: itemDescriptionSchema };
const reasonSchema = z.object({ reason: z.string().max(10_000).optional() });
const conflictSchema = z.object({
  account: z.string(),
  field: z.string(),
  client: z.unknown(),
  repository: z.unknown(),
});
const settlementSchema = z.strictObject({
  account: z.string(),
  field: z.string(),
  keep: z.enum(['client', 'repository']),
});

const SUMMARIES = {
  accept: 'Accept an item, or the change or withdrawal proposed for it',
  reject: 'Reject an item, or the change or withdrawal proposed for it',
  withdraw: 'Withdraw an item',
  reinstate: 'Bring a withdrawn item back',
};

export const itemOperations: readonly Operation[] = [
  operation(
    {
      method: 'get',
      path: '/api/items',
      summary: 'List items',
      query: itemFilterSchema,
      result: z.array(itemDescriptionSchema),
    },
    async (call) =>
      describeItems(call.context, call.caller, paged(call, await listItems(call.context, call.caller, call.query))),
  ),
  operation({ ...one, method: 'get', summary: 'Read an item; its ETag is its version' }, async (call) =>
    shown(call, await readVisibleItem(call.context, call.caller, call.params.id)),
  ),
  operation(
    { ...one, method: 'patch', summary: 'Edit the record with a JSON Patch; honours If-Match', body: patchSchema },
    async (call) =>
      shown(call, await patchItem(call.context, call.caller, call.params.id, call.body, expectedVersion(call.request))),
  ),
  operation(
    { ...one, method: 'delete', summary: 'Withdraw an item; its history stays', result: undefined },
    ({ context, caller, params }) => decide(context, caller, params.id, 'withdraw'),
  ),
  ...DECISIONS.map((decision) =>
    operation(
      {
        ...one,
        method: 'post',
        path: `${one.path}/${decision}`,
        role: decision === 'withdraw' ? undefined : 'staff',
        summary: SUMMARIES[decision],
        body: reasonSchema,
      },
      async (call) => shown(call, await decide(call.context, call.caller, call.params.id, decision, call.body.reason)),
    ),
  ),
  operation(
    {
      ...one,
      method: 'get',
      path: `${one.path}/versions`,
      summary: 'Who changed what and when',
      query: pageById,
      result: z.array(versionSchema),
    },
    async (call) => paged(call, await listVersions(call.context, call.caller, call.params.id, call.query)),
  ),
  operation(
    {
      ...one,
      method: 'post',
      path: `${one.path}/versions/{version}/restore`,
      params: byId.extend({ version: z.coerce.number().int() }),
      summary: 'Make an earlier record the newest version; honours If-Match',
    },
    async (call) =>
      shown(
        call,
        await restoreVersion(
          call.context,
          call.caller,
          call.params.id,
          call.params.version,
          expectedVersion(call.request),
        ),
      ),
  ),
  operation(
    {
      ...one,
      method: 'get',
      path: `${one.path}/conflicts`,
      summary: "The open conflicts of every account that syncs the item, and of targets' curators",
      result: z.array(conflictSchema),
    },
    async ({ context, caller, params }) => conflictsOf(context.db, await readManagedItem(context, caller, params.id)),
  ),
  operation(
    { ...one, method: 'post', path: `${one.path}/conflicts`, summary: 'Settle a conflict', body: settlementSchema },
    async (call) => shown(call, await settleConflict(call.context, call.caller, call.params.id, call.body)),
  ),
  ...approvalOperations,
];

async function shown(
  { context, caller, response }: ApiRequest<unknown, unknown, unknown>,
  item: Item,
): Promise<unknown> {
  response.set('ETag', `"${item.version}"`);
  return (await describeItems(context, caller, [item]))[0];
}

/** Returns the version in `If-Match`. A tag that Offprint did not issue gives 0, which matches no version. */
export function expectedVersion(request: Request): number | undefined {
  const tag = request.headers['if-match']?.trim();
  return tag === undefined || tag === '*' ? undefined : Number(/^(?:W\/)?"?(\d+)"?$/.exec(tag)?.[1] ?? 0);
}
