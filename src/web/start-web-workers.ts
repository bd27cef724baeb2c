import { repeat, type Running, together } from '../infra/repeat.ts';
import { pruneStagedLists } from '../lists/import-preview.ts';
import { forgetErasedOwners } from '../personal-data/erase.ts';
import { pruneSignIns } from '../repository/accounts/sessions.ts';
import type { Context } from '../repository/context.ts';
import { keepSearchIndex } from '../repository/search/search-index.ts';

const HOUR_MS = 3_600_000;

export function startWebWorkers(context: Context): Running {
  const tidy = async (): Promise<void> => {
    await pruneSignIns(context.db);
    await pruneStagedLists(context.db);
    await forgetErasedOwners(context);
  };
  return together([keepSearchIndex(context), repeat(context.log, 'tidying after the pages', HOUR_MS, tidy)]);
}
