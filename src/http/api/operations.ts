import { accountOperations } from './accounts.ts';
import { collectionOperations } from './collections.ts';
import { deliveryOperations } from './deliveries.ts';
import { duplicateOperations } from './duplicates.ts';
import { itemOperations } from './items.ts';
import { openAccessOperations } from './open-access.ts';
import type { Operation } from './operation.ts';
import { preservationOperations } from './preservation.ts';
import { sourceOperations } from './sources.ts';

export const OPERATIONS: readonly Operation[] = [
  ...accountOperations,
  ...collectionOperations,
  ...itemOperations,
  ...deliveryOperations,
  ...duplicateOperations,
  ...openAccessOperations,
  ...sourceOperations,
  ...preservationOperations,
];
