import { genreTerms } from '../../formats/crosswalk/genres.ts';
import { streamText } from '../../http/stream-text.ts';
import { reportFilterSchema } from '../../open-access/filter.ts';
import { readIncomplete } from '../../open-access/keep-report.ts';
import { listWorks, workListSchema } from '../../open-access/list-works.ts';
import {
  DAYS_BETWEEN_REMINDERS,
  previewReminder,
  previewReminders,
  sendReminders,
} from '../../open-access/reminders.ts';
import { COUNTED_STATUSES } from '../../open-access/status.ts';
import { readSummary } from '../../open-access/summary.ts';
import { worksCsv } from '../../open-access/works-csv.ts';
import { OTHER_GENRES } from '../../record/genre.ts';
import { pageOf } from '../../repository/paging.ts';
import { type Control, orShowAgain } from '../forms/controls.ts';
import { type PageRoute, page, type Visit } from '../frame/page.ts';
import { count } from '../frame/wording.ts';
import { TYPE_CHOICES } from '../records/labels.ts';
import { chartRows, STATUS_LOOKS } from './open-access-chart.ts';

const REPORT = '/reports/open-access';
const REMINDERS = `${REPORT}/reminders`;
const ROWS_PER_PAGE = 50;

const TYPES = new Map([...TYPE_CHOICES, ...OTHER_GENRES.map((type) => [type, genreTerms({ type }).label] as const)]);
const FILTERS: readonly Control[] = [
  { name: 'from_year', label: 'From year', kind: 'number' },
  { name: 'to_year', label: 'To year', kind: 'number' },
  { name: 'funder', label: 'Funder or grant' },
  { name: 'type', label: 'Type', kind: 'select', choices: [['', 'Any'], ...TYPES] },
  { name: 'owner', label: 'Owner (userid)' },
];

export const openAccessPages: readonly PageRoute[] = [
  page('get', REPORT, 'staff', (visit) =>
    orShowAgain(
      visit,
      () => showReport(visit),
      (problem, status) => visit.show('reports/open-access', { filters: FILTERS, problem }, status),
    ),
  ),

  page('get', `${REPORT}.csv`, 'staff', async ({ context, caller, query, response }) => {
    const wanted = workListSchema.parse(query);
    const name = (await readIncomplete(context.db)) ? 'open-access-incomplete.csv' : 'open-access.csv';
    response.attachment(name).set('Cache-Control', 'no-store');
    await streamText(response, worksCsv(context, caller, wanted));
  }),

  page('get', REMINDERS, 'admin', (visit) => showReminders(visit)),

  page('post', REMINDERS, 'admin', (visit) =>
    orShowAgain(
      visit,
      async () => {
        const { queued } = await sendReminders(visit.context, visit.caller, reportFilterSchema.parse(visit.query));
        const notice = queued > 0 ? `Sending ${count(queued, 'reminder')}.` : 'Nobody else is due a reminder.';
        visit.go(`${REMINDERS}?${new URLSearchParams(visit.query).toString()}`, notice);
      },
      (problem, status) => showReminders(visit, problem, status),
    ),
  ),
];

async function showReport({ context, caller, query, show }: Visit): Promise<void> {
  const wanted = workListSchema.parse({ ...query, limit: ROWS_PER_PAGE });
  const [summary, works] = await Promise.all([
    readSummary(context, caller, wanted),
    listWorks(context, caller, wanted),
  ]);
  const chart = chartRows(summary);
  show('reports/open-access', {
    filters: FILTERS,
    statuses: COUNTED_STATUSES,
    looks: STATUS_LOOKS,
    summary,
    chart,
    ...works,
  });
}

/** With an owner in the query, it shows that person's mail too. */
async function showReminders(
  { context, caller, query, show }: Visit,
  problem?: string,
  status?: number,
): Promise<void> {
  const filter = reportFilterSchema.parse(query);
  const reminders = await previewReminders(context, caller, filter);
  const { people } = reminders;
  const owner = filter.owner && people[0]?.userid;
  const mail = owner && (await previewReminder(context, caller, { ...filter, owner }));
  const rest = people.slice(people.findIndex(({ userid }) => userid === query['after']) + 1);
  const listed = pageOf(rest, ROWS_PER_PAGE, ({ userid }) => userid);
  const data = { filters: FILTERS, daysBetween: DAYS_BETWEEN_REMINDERS, ...reminders, ...listed, mail, problem };
  show('reports/reminders', data, status);
}
