import { repeat, type Running, together } from '../../infra/repeat.ts';
import { dueReferences, fetchReference } from '../../sword-server/deposits/fetch-references.ts';
import { expireUploads, forgetErased } from '../../sword-server/deposits/forget-deposits.ts';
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
  // One queue for both, since each queue's worker holds a connection. An item's id is a number, a reference's a UUID.
  const fetchOne = (key: string): Promise<void> =>
    /^\d+$/.test(key)
      ? fetchPdflink(context, Number(key), stopping.signal)
      : fetchReference(context, key, stopping.signal);
  return together([
    { stop: async () => stopping.abort() },
    followChanges(context, 'files', async (trx, changes) => {
      await notePdflinks(trx, changedItemIds(changes, ['delivery', 'sync', 'work', 'notice']));
      await forgetErased(trx, changes);
    }),
    repeat(log, 'looking for files to fetch', LOOK_MS, async () =>
      queues.nudge('files', [...(await dueReferences(context)), ...(await duePdflinks(context))]),
    ),
    queues.work('files', FETCHES_AT_ONCE, fetchOne),
    startSweeping(context),
  ]);
}

function startSweeping(context: Context): Running {
  let after: string | undefined;
  return repeat(context.log, 'collecting unused files', SWEEP_HOURS * HOUR_MS, async () => {
    if (after === undefined) {
      await expireUploads(context);
      await context.files.dropStaged(new Date(Date.now() - HOLD_HOURS * HOUR_MS));
    }
    after = await sweepFiles(context, after ?? '');
    return after !== undefined;
  });
}
