import type { PageRoute } from '../frame/page.ts';

export const duplicatePages: readonly PageRoute[] = [];
