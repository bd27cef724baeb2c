import { z } from 'zod';
import {
  collectionChangeSchema,
  collectionSchema,
  newCollectionSchema,
} from '../../repository/collections/collection.ts';
import {
  changeCollection,
  createCollection,
  deleteCollection,
  listCollections,
  readCollection,
} from '../../repository/collections/collections.ts';
import { pageByName } from '../../repository/paging.ts';
import { byName, operation, type Operation, paged } from './operation.ts';

const all = { path: '/api/collections' };
const one = { path: '/api/collections/{name}', params: byName };

export const collectionOperations: readonly Operation[] = [
  operation(
    { ...all, method: 'get', summary: 'List collections', query: pageByName, result: z.array(collectionSchema) },
    async (call) => paged(call, await listCollections(call.context, call.caller, call.query)),
  ),
  operation(
    {
      ...all,
      method: 'post',
      role: 'admin',
      summary: 'Create a collection',
      body: newCollectionSchema,
      result: collectionSchema,
      status: 201,
    },
    ({ context, caller, body }) => createCollection(context, caller, body),
  ),
  operation(
    { ...one, method: 'get', summary: 'Read a collection', result: collectionSchema },
    ({ context, caller, params }) => readCollection(context, caller, params.name),
  ),
  operation(
    {
      ...one,
      method: 'patch',
      role: 'admin',
      summary: 'Change a collection',
      body: collectionChangeSchema,
      result: collectionSchema,
    },
    ({ context, caller, params, body }) => changeCollection(context, caller, params.name, body),
  ),
  operation(
    { ...one, method: 'delete', role: 'admin', summary: 'Delete an empty collection' },
    ({ context, caller, params }) => deleteCollection(context, caller, params.name),
  ),
];
