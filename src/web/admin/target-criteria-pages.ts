import type { Readable } from 'node:stream';
import { type Criteria, rulesOf } from '../../delivery/routing/criteria.ts';
import { LARGEST_SHEET_BYTES, readCriteriaSheet, writeCriteriaSheet } from '../../delivery/targets/criteria-sheet.ts';
import { readCriteria, removeCriteria, uploadCriteria } from '../../delivery/targets/target-criteria.ts';
import { listOptionsSchema } from '../../formats/read-list.ts';
import { sendCriteriaSheet } from '../../http/api/target-criteria.ts';
import { runYielding } from '../../infra/event-loop.ts';
import { orShowAgain } from '../forms/controls.ts';
import { readUploadedFiles } from '../forms/read-upload.ts';
import { type PageRoute, page, typed, type Visit } from '../frame/page.ts';

const PATH = '/admin/targets/:name/criteria';

export const criteriaPages: readonly PageRoute[] = [
  page('get', PATH, 'admin', (visit) => showCriteria(visit)),

  page('get', `${PATH}.csv`, 'admin', async (visit) =>
    sendCriteriaSheet(visit.response, nameOf(visit), await readCriteria(visit.context, visit.caller, nameOf(visit))),
  ),

  changing('upload', '', async (visit) => {
    let bytes: Buffer = Buffer.alloc(0);
    const fields = await readUploadedFiles(visit.request, async ({ body }) => void (bytes = await startOf(body)));
    const { encoding } = listOptionsSchema.parse({ encoding: fields.get('encoding')?.trim() || undefined });
    const sheet = await runYielding(readCriteriaSheet(bytes, encoding));
    const upload = await uploadCriteria(visit.context, visit.caller, nameOf(visit), sheet, { isDryRun: true });
    await showCriteria(visit, {
      ...upload,
      lists: listsOf(upload.criteria),
      sheet: writeCriteriaSheet(upload.criteria),
    });
  }),

  changing('post', '/save', async (visit) => {
    const sheet = await runYielding(readCriteriaSheet(Buffer.from(typed(visit, 'sheet'))));
    await uploadCriteria(visit.context, visit.caller, nameOf(visit), sheet);
    visit.go(pathOf(visit), 'The criteria are saved.');
  }),

  changing('post', '/remove', async (visit) => {
    await removeCriteria(visit.context, visit.caller, nameOf(visit));
    visit.go(pathOf(visit), 'The criteria are removed.');
  }),
];

function changing(method: PageRoute['method'], action: string, work: (visit: Visit) => Promise<void>): PageRoute {
  return page(method, PATH + action, 'admin', (visit) =>
    orShowAgain(
      visit,
      () => work(visit),
      (problem, status) => showCriteria(visit, { problem }, status),
    ),
  );
}

async function showCriteria(visit: Visit, more: object = {}, status?: number): Promise<void> {
  const name = nameOf(visit);
  const lists = listsOf(await readCriteria(visit.context, visit.caller, name));
  visit.show('admin/target-criteria', { name, address: visit.site.root + pathOf(visit), lists, ...more }, status);
}

/** Each column's heading and values. */
function listsOf(criteria: Criteria): [string, unknown][] {
  const excluded = rulesOf(criteria.exclude).flatMap((rule) => Object.entries(rule));
  return [
    ...rulesOf(criteria).flatMap((rule) => Object.entries(rule)),
    ...excluded.map(([name, values]): [string, unknown] => [`exclude_${name}`, values]),
  ];
}

/** Keeps only enough of a file that is too large for the reader to refuse it. */
async function startOf(body: Readable): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body as AsyncIterable<Buffer>) {
    if (size <= LARGEST_SHEET_BYTES) chunks.push(chunk);
    size += chunk.length;
  }
  return Buffer.concat(chunks);
}

function nameOf({ params }: Visit): string {
  return params['name'] ?? '';
}

function pathOf(visit: Visit): string {
  return `/admin/targets/${encodeURIComponent(nameOf(visit))}/criteria`;
}
