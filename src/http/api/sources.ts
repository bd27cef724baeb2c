import { z } from 'zod';
import { withdrawMissing } from '../../harvest/missing-records.ts';
import { listSourceProblems } from '../../harvest/problems.ts';
import {
  harvestRequestSchema,
  newSourceSchema,
  sourceChangeSchema,
  sourceProblemSchema,
  sourceSchema,
} from '../../harvest/source.ts';
import {
  changeSource,
  createSource,
  deleteSource,
  listSources,
  readSource,
  requestHarvest,
} from '../../harvest/sources.ts';
import { pageByName } from '../../repository/paging.ts';
import { byName, operation, type Operation, paged } from './operation.ts';

const all = { path: '/api/sources', role: 'admin' } as const;
const one = (part = '') => ({ path: `/api/sources/{name}${part}`, role: 'admin', params: byName }) as const;

export const sourceOperations: readonly Operation[] = [
  operation(
    { ...all, method: 'get', summary: 'List sources', query: pageByName, result: z.array(sourceSchema) },
    async (call) => paged(call, await listSources(call.context, call.caller, call.query)),
  ),
  operation(
    {
      ...all,
      method: 'post',
      summary: 'Add a source, and start harvesting it',
      body: newSourceSchema,
      result: sourceSchema,
      status: 201,
    },
    ({ context, caller, body }) => createSource(context, caller, body),
  ),
  operation(
    { ...one(), method: 'get', summary: 'Read a source, with its progress', result: sourceSchema },
    ({ context, caller, params }) => readSource(context, caller, params.name),
  ),
  operation(
    {
      ...one(),
      method: 'patch',
      summary: 'Change, pause or resume a source',
      body: sourceChangeSchema,
      result: sourceSchema,
    },
    ({ context, caller, params, body }) => changeSource(context, caller, params.name, body),
  ),
  operation({ ...one(), method: 'delete', summary: 'Delete a source; its items stay' }, ({ context, caller, params }) =>
    deleteSource(context, caller, params.name),
  ),
  operation(
    {
      ...one('/harvest'),
      method: 'post',
      summary: 'Harvest a source now',
      body: harvestRequestSchema.optional(),
      result: sourceSchema,
      status: 202,
    },
    ({ context, caller, params, body }) => requestHarvest(context, caller, params.name, body),
  ),
  operation(
    {
      ...one('/problems'),
      method: 'get',
      summary: "List a source's records that need a look",
      query: pageByName,
      result: z.array(sourceProblemSchema),
    },
    async (call) => paged(call, await listSourceProblems(call.context, call.caller, call.params.name, call.query)),
  ),
  operation(
    {
      ...one('/withdraw-missing'),
      method: 'post',
      summary: 'Withdraw the records that a doubtful list left out',
      result: sourceSchema,
    },
    ({ context, caller, params }) => withdrawMissing(context, caller, params.name),
  ),
];
