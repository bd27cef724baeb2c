import {
  type Collection,
  type CollectionChange,
  collectionChangeSchema,
  collectionSchema,
  type NewCollection,
  newCollectionSchema,
} from '../../repository/collections/collection.ts';
import {
  changeCollection,
  createCollection,
  deleteCollection,
  listCollections,
  readCollection,
} from '../../repository/collections/collections.ts';
import type { Operation } from './operation.ts';
import { type AdminResource, NAME_KEY, resourceOperations } from './resource.ts';

export const collectionResource: AdminResource<Collection, NewCollection, CollectionChange> = {
  noun: 'collection',
  key: NAME_KEY,
  schemas: { row: collectionSchema, create: newCollectionSchema, change: collectionChangeSchema },
  list: listCollections,
  read: readCollection,
  create: createCollection,
  change: changeCollection,
  remove: deleteCollection,
};

export const collectionOperations: readonly Operation[] = resourceOperations(
  collectionResource,
  ['create', 'change', 'remove'],
  { remove: 'Delete an empty collection' },
);
