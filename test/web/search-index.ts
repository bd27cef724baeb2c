import { expect } from 'vitest';
import { hasUnreadChanges } from '../../src/repository/changes/read-changes.ts';
import { SEARCH_READER } from '../../src/repository/search/search-index.ts';
import { eventually } from '../support/eventually.ts';
import type { TestOffprint } from '../support/offprint.ts';

/** Resolves once the search index, and so every public list, has taken in every change so far. */
export function indexed({ context }: TestOffprint) {
  return eventually(async () => expect(await hasUnreadChanges(context.db, SEARCH_READER)).toBe(false));
}
