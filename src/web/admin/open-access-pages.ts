import type { PageRoute } from '../frame/page.ts';

export const openAccessPages: readonly PageRoute[] = [];
