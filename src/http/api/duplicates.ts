import type { Operation } from './operation.ts';

export const duplicateOperations: readonly Operation[] = [];
