import { findRecords, type FoundRecord, latestRecords } from '../../publishing/find-records.ts';
import { profileAt } from '../../repository/accounts/profiles.ts';
import { allCollections } from '../../repository/collections/collections.ts';
import { MOST_COUNTED } from '../../repository/paging.ts';
import { orShowAgain } from '../forms/controls.ts';
import { type OpenVisit, type PageRoute, page } from '../frame/page.ts';
import { CONTENT_POLICY } from '../frame/visit.ts';
import { TYPE_CHOICES } from '../records/labels.ts';
import { summaryOf } from '../records/summary.ts';
import { formCondition, pageNumber, searchFormSchema } from './search-form.ts';

const LATEST_SHOWN = 8;
const HITS_PER_PAGE = 20;
const PUBLICATIONS_PER_PAGE = 200;

export const browsingPages: readonly PageRoute[] = [
  page('get', '/', 'anyone', async (visit) => {
    const [latest, collections] = await Promise.all([
      latestRecords(visit.context, LATEST_SHOWN),
      collectionChoices(visit),
    ]);
    visit.show('reader/home', { records: latest.map(lineOf), collections });
  }),

  page('get', '/search', 'anyone', async (visit) => {
    const choices = { types: TYPE_CHOICES, collections: await collectionChoices(visit) };
    const search = async (): Promise<void> => {
      const form = searchFormSchema.parse(visit.query);
      const [offset, limit] = [(form.page - 1) * HITS_PER_PAGE, HITS_PER_PAGE];
      const wanted = { condition: formCondition(form), order: form.order, offset, limit };
      const { total, records } = await findRecords(visit.context, visit.caller, wanted);
      const pages = pagesOf(form.page, limit, total, records);
      visit.show('reader/search', { ...choices, total, records: records.map(lineOf), pages });
    };
    await orShowAgain(visit, search, (problem, status) => visit.show('reader/search', { ...choices, problem }, status));
  }),

  page('get', '/researchers/:handle', 'anyone', async (visit) =>
    visit.show('reader/researcher', await publicList(visit)),
  ),

  // Other sites embed or fetch this page, so it is the same for every visitor.
  page('get', '/researchers/:handle/embed', 'anyone', async (visit) => {
    const list = await publicList(visit);
    visit.response.set({ 'Content-Security-Policy': CONTENT_POLICY, 'Access-Control-Allow-Origin': '*' });
    visit.show('reader/embedded-list', list);
  }),
];

async function publicList({ context, params, query }: OpenVisit): Promise<object> {
  const { userid, handle, displayName } = await profileAt(context, params['handle'] ?? '');
  const [current, limit] = [pageNumber.parse(query['page']), PUBLICATIONS_PER_PAGE];
  const condition = { field: 'owner', value: userid } as const;
  const found = await findRecords(context, undefined, {
    condition,
    order: 'year',
    offset: (current - 1) * limit,
    limit,
  });
  const lines = found.records.map(lineOf);
  return {
    handle,
    heading: displayName ? `Publications of ${displayName}` : 'Publications',
    total: found.total,
    years: [...new Set(lines.map(({ year }) => year))].map((year) => ({
      year: year || 'Undated',
      records: lines.filter((line) => line.year === year),
    })),
    pages: pagesOf(current, limit, found.total, found.records),
  };
}

/** If counting stopped at its limit, the last page is unknown, so any full page links to a next one. */
function pagesOf(current: number, limit: number, total: number, shown: readonly unknown[]): object {
  if (total > MOST_COUNTED) return { current, hasNext: shown.length === limit };
  const last = Math.ceil(total / limit);
  return { current, last, hasNext: current < last };
}

function lineOf({ record, ...found }: FoundRecord): ReturnType<typeof summaryOf> {
  return { ...found, ...summaryOf(record) };
}

async function collectionChoices({ context }: OpenVisit): Promise<[string, string][]> {
  return (await allCollections(context.db)).map(({ name, title }) => [name, title || name]);
}
