import { type Running, together } from '../infra/repeat.ts';
import type { Context } from '../repository/context.ts';
import { keepSearchIndex } from '../repository/search/search-index.ts';

export function startWebWorkers(context: Context): Running {
  return together([keepSearchIndex(context)]);
}
