import { repeat, type Running, together } from '../../infra/repeat.ts';
import { changedItemIds, followChanges } from '../changes/read-changes.ts';
import type { Context } from '../context.ts';
import { sweepFiles } from './collect-files.ts';
import { duePdflinks, fetchPdflink } from './fetch-pdflink.ts';
import { HOLD_HOURS } from './keep-files.ts';
import { notePdflinks } from './pdflinks.ts';

const HOUR_MS = 3_600_000;
const SWEEP_HOURS = 6;
const LOOK_MS = 1000;
const FETCHES_AT_ONCE = 4;

export function startFileWorkers(context: Context): Running {
  const { log, queues } = context;
  const stopping = new AbortController();
  return together([
    { stop: async () => stopping.abort() },
    followChanges(context, 'pdflinks', (trx, changes) =>
      notePdflinks(trx, changedItemIds(changes, ['delivery', 'sync', 'work', 'notice'])),
    ),
    repeat(log, 'looking for links to fetch', LOOK_MS, async () =>
      queues.nudge('pdflinks', await duePdflinks(context)),
    ),
    queues.work('pdflinks', FETCHES_AT_ONCE, (id) => fetchPdflink(context, Number(id), stopping.signal)),
    startSweeping(context),
  ]);
}

function startSweeping(context: Context): Running {
  let after: string | undefined;
  return repeat(context.log, 'collecting unused files', SWEEP_HOURS * HOUR_MS, async () => {
    if (after === undefined) await context.files.dropStaged(new Date(Date.now() - HOLD_HOURS * HOUR_MS));
    after = await sweepFiles(context, after ?? '');
    return after !== undefined;
  });
}
