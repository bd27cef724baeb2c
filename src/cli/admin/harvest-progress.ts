import { setTimeout as sleep } from 'node:timers/promises';
import type { Source } from '../../harvest/source.ts';
import { plainText } from '../remote/output.ts';

const POLL_MS = 500;
/** Output to a file gets a new line after this many polls. On a terminal, one line is rewritten. */
const POLLS_PER_LOGGED_LINE = 20;

/** Returns text such as "1200 of 5000 read: 1190 created, 10 unchanged". */
export function progressText({ last_harvest: harvest }: Pick<Source, 'last_harvest'>): string {
  if (!harvest) return '';
  if (harvest.finished_at !== null && harvest.seen === 0) return 'Nothing new';
  const outcomes = Object.entries(harvest.outcomes).flatMap(([outcome, count]) => (count ? `${count} ${outcome}` : []));
  const expected = harvest.finished_at === null && harvest.expected ? ` of ${harvest.expected}` : '';
  return [`${harvest.seen}${expected} read`, outcomes.join(', ')].filter(Boolean).join(': ');
}

/** Shows a harvest's progress on standard error, until it ends or fails. */
export async function followHarvest(read: () => Promise<Source>): Promise<Source> {
  const { stderr } = process;
  for (let polls = 1; ; polls++) {
    const source = await read();
    if (stderr.isTTY) stderr.write('\r\x1b[K');
    if (source.state !== 'harvesting') return source;
    const line = source.last_harvest?.finished_at === null ? plainText(progressText(source)) : 'Waiting for a worker';
    if (stderr.isTTY) stderr.write(line);
    else if (polls % POLLS_PER_LOGGED_LINE === 0) stderr.write(`${line}\n`);
    await sleep(POLL_MS);
  }
}
