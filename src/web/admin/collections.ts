import { collectionResource } from '../../http/api/collections.ts';
import type { Collection } from '../../repository/collections/collection.ts';
import type { ResourceView } from './resource-pages.ts';

export const collections: ResourceView<Collection> = {
  resource: collectionResource,
  deletion: 'Only an empty collection can be deleted.',
};
