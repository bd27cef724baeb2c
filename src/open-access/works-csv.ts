import { withFormulaGuard } from '../formats/csv/formula-guard.ts';
import type { Caller } from '../repository/accounts/caller.ts';
import type { Context } from '../repository/context.ts';
import type { Urls } from '../repository/urls.ts';
import { type ListedWork, listWorks, type WorkListQuery } from './list-works.ts';

type Cell = string | number | null;

const WORKS_PER_READ = 1000;

const COLUMNS: Readonly<Record<string, (work: ListedWork, urls: Urls) => Cell>> = {
  work_id: (work) => work.work_id,
  title: (work) => work.title,
  year: (work) => work.year,
  type: (work) => work.type,
  doi: (work) => work.doi,
  owners: (work) => work.owners.join('; '),
  funders: (work) => work.funders.join('; '),
  status: (work) => work.status,
  reason: (work) => work.reason,
  explanation: (work) => work.explanation,
  embargo_until: (work) => work.embargo_until,
  open_at: (work) => work.targets.flatMap(({ is_open, remote_url }) => (is_open ? remote_url : [])).join('; '),
  date_accepted: (work) => work.date_accepted,
  date_deposited: (work) => work.date_deposited,
  days_to_deposit: (work) => work.days_to_deposit,
  item_url: (work, urls) => urls.editPage(work.item_id),
};

/** Every work that the query lists, whatever its paging. */
export async function* worksCsv(context: Context, caller: Caller, query: WorkListQuery): AsyncGenerator<string> {
  // Without the byte-order mark, Excel reads UTF-8 as a local code page.
  yield `\ufeff${line(Object.keys(COLUMNS))}`;
  for (let after: number | undefined; ;) {
    const { rows, next } = await listWorks(context, caller, { ...query, after, limit: WORKS_PER_READ });
    yield rows.map((work) => line(Object.values(COLUMNS).map((cell) => cell(work, context.urls)))).join('');
    if (next === undefined) return;
    after = Number(next);
  }
}

/** Text is always quoted and never begins a formula. Numbers stay numbers, negative ones too. */
function line(cells: readonly Cell[]): string {
  const written = cells.map((cell) => {
    if (typeof cell !== 'string') return cell ?? '';
    const text = cell.replace(/\p{Cc}+/gu, ' ');
    return `"${withFormulaGuard(text).replaceAll('"', '""')}"`;
  });
  return `${written.join()}\r\n`;
}
