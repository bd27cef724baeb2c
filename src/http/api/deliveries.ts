import type { Operation } from './operation.ts';

export const deliveryOperations: readonly Operation[] = [];
