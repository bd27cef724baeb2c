import type { Operation } from './operation.ts';

export const openAccessOperations: readonly Operation[] = [];
