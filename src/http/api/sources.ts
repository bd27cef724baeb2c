import { z } from 'zod';
import { withdrawMissingRecords } from '../../harvest/missing-records.ts';
import { listSourceProblems } from '../../harvest/problems.ts';
import {
  harvestRequestSchema,
  type NewSource,
  newSourceSchema,
  type Source,
  type SourceChange,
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
import { type AdminResource, NAME_KEY, resourceOperations, VERBS } from './resource.ts';

export const sourceResource: AdminResource<Source, NewSource, SourceChange> = {
  noun: 'source',
  key: NAME_KEY,
  schemas: { row: sourceSchema, create: newSourceSchema, change: sourceChangeSchema },
  list: listSources,
  read: readSource,
  create: createSource,
  change: changeSource,
  remove: deleteSource,
};

const one = (part: string) => ({ path: `/api/sources/{name}${part}`, role: 'admin', params: byName }) as const;

export const sourceOperations: readonly Operation[] = [
  ...resourceOperations(sourceResource, VERBS, {
    create: 'Add a source, and start harvesting it',
    read: 'Read a source, with its progress',
    change: 'Change, pause or resume a source',
    remove: 'Delete a source; its items stay',
  }),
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
    ({ context, caller, params }) => withdrawMissingRecords(context, caller, params.name),
  ),
];
