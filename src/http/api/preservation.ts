import type { Operation } from './operation.ts';

export const preservationOperations: readonly Operation[] = [];
