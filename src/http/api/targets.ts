import { pipeline } from 'node:stream/promises';
import { z } from 'zod';
import { retryFailed } from '../../delivery/act-on-delivery.ts';
import {
  depositPreviewSchema,
  previewDeposit,
  previewPackage,
  previewRoute,
  routePreviewSchema,
  routeQuestionSchema,
} from '../../delivery/reports/previews.ts';
import {
  candidateSchema,
  checkCandidate,
  checkTarget,
  targetCheckSchema,
} from '../../delivery/targets/check-target.ts';
import {
  type NewTarget,
  newTargetSchema,
  type TargetChange,
  targetChangeSchema,
  type TargetDescription,
  targetSchema,
} from '../../delivery/targets/target.ts';
import {
  changeTarget,
  createTarget,
  deleteTarget,
  listTargets,
  readTarget,
  startBackfill,
} from '../../delivery/targets/targets.ts';
import { byId, byName, type Operation, operation } from './operation.ts';
import { type AdminResource, NAME_KEY, resourceOperations, VERBS } from './resource.ts';
import { criteriaOperations } from './target-criteria.ts';

export const targetResource: AdminResource<TargetDescription, NewTarget, TargetChange> = {
  noun: 'target',
  key: NAME_KEY,
  schemas: { row: targetSchema, create: newTargetSchema, change: targetChangeSchema },
  list: listTargets,
  read: readTarget,
  create: createTarget,
  change: changeTarget,
  remove: deleteTarget,
};

const all = { path: '/api/targets', role: 'admin' } as const;
const one = { path: '/api/targets/{name}', role: 'admin', params: byName } as const;
const doing = (verb: string) => ({ ...one, method: 'post', path: `${one.path}/${verb}` }) as const;
const ofItem = { ...one, method: 'get', path: `${one.path}/preview/{id}`, params: byName.extend(byId.shape) } as const;

export const targetOperations: readonly Operation[] = [
  ...resourceOperations(targetResource, VERBS, { remove: 'Delete a target, and forget its deliveries' }),
  ...criteriaOperations,
  operation(
    {
      ...all,
      method: 'post',
      path: `${all.path}/check`,
      summary: 'Try the settings of a target before creating it',
      body: candidateSchema,
      result: targetCheckSchema,
    },
    ({ context, caller, body }) => checkCandidate(context, caller, body),
  ),
  operation(
    {
      ...all,
      method: 'post',
      path: `${all.path}/route-preview`,
      summary: 'Show which items a route would send',
      body: routeQuestionSchema,
      result: routePreviewSchema,
    },
    ({ context, caller, body }) => previewRoute(context, caller, body),
  ),
  operation(
    {
      ...doing('check'),
      summary: 'Test all that a deposit to a target needs, and list its collections',
      result: targetCheckSchema,
    },
    ({ context, caller, params }) => checkTarget(context, caller, params.name),
  ),
  operation(
    { ...doing('pause'), summary: 'Make no more requests to a target', result: targetSchema },
    ({ context, caller, params }) => changeTarget(context, caller, params.name, { paused: true }),
  ),
  operation(
    { ...doing('resume'), summary: 'Resume a paused or failing target at once', result: targetSchema },
    ({ context, caller, params }) => changeTarget(context, caller, params.name, { paused: false }),
  ),
  operation(
    { ...doing('backfill'), summary: 'Send the older items that match the route', result: targetSchema, status: 202 },
    ({ context, caller, params }) => startBackfill(context, caller, params.name),
  ),
  operation(
    {
      ...doing('retry'),
      summary: 'Retry the deliveries that were refused or ran out of attempts',
      result: z.object({ retried: z.number() }),
    },
    ({ context, caller, params }) => retryFailed(context, caller, params.name),
  ),
  operation(
    { ...ofItem, summary: 'Show what a deposit of an item would send', result: depositPreviewSchema },
    ({ context, caller, params }) => previewDeposit(context, caller, params.name, params.id),
  ),
  operation(
    {
      ...ofItem,
      path: `${ofItem.path}/{number}`,
      params: ofItem.params.extend({ number: z.coerce.number().int().min(1) }),
      summary: 'Download one package of that preview',
      result: z.unknown().describe('The bytes.'),
    },
    async ({ context, caller, params, response }) => {
      const body = await previewPackage(context, caller, params.name, params.id, params.number);
      response
        .attachment(body.name)
        .type('application/octet-stream')
        .set({ 'Content-Length': body.size, 'Cache-Control': 'no-store' });
      await pipeline(body.open(), response);
    },
  ),
];
