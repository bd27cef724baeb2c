import { createHash } from 'node:crypto';
import { z } from 'zod';
import { childOf, textOf } from '../xml/read-xml.ts';
import type { OaiRecord, OaiReply } from './read-reply.ts';
import { datestampOf } from './read-request.ts';

export const listPositionSchema = z.object({
  /** Every record older than this has been harvested. */
  from: z.string().optional(),
  /** Set during a harvest: when it began, and the set and resumption token that it has reached. */
  began: z.string().optional(),
  set: z.number().default(0),
  token: z.string().optional(),
});
export type ListPosition = z.infer<typeof listPositionSchema>;

export interface ListSource {
  readonly metadataPrefix: string;
  readonly sets: readonly string[];
  /** How many readings in a row have failed. */
  readonly failures: number;
  ask(verb: string, parameters: Record<string, string | undefined>): Promise<OaiReply>;
  /** Makes the error to throw when the repository breaks the protocol. */
  fault(message: string): Error;
}

export interface ListPage {
  readonly records: readonly OaiRecord[];
  /** Save it with the records, and pass it back to go on from here. */
  readonly position: ListPosition;
  /** The next reading asks for what has changed since this datestamp. */
  readonly began: string;
  readonly expected: number | undefined;
  readonly isLast: boolean;
}

/** A repository stamps a record before it commits it, so each harvest looks a little further back. */
const OVERLAP_MS = 60_000;
const MOST_RESTARTS = 3;
const MOST_TRIES_OF_A_TOKEN = 3;
const MOST_EMPTY_PAGES = 1000;

/** Follows `ListRecords` to its end: the whole list at first, and later what has changed. */
export async function* listRecords(remote: ListSource, saved: ListPosition): AsyncGenerator<ListPage> {
  let position = saved;
  // Some repositories answer an expired token with an error page, which waiting will never fix.
  if (remote.failures >= MOST_TRIES_OF_A_TOKEN) position = { ...position, token: undefined };
  let restarts = 0;
  let checkProgress = progressCheck(remote);
  for (;;) {
    const asked = Date.now();
    const reply = position.token ? await resume(remote, position.token) : await begin(remote, position);
    if (!reply) {
      if (++restarts > MOST_RESTARTS) throw remote.fault('The source keeps refusing its own resumption tokens.');
      // Lists come in no promised order, so only their beginning is a safe place to go on from.
      position = { ...position, token: undefined };
      checkProgress = progressCheck(remote);
      continue;
    }
    if (reply.error && reply.error.code !== 'noRecordsMatch') {
      throw remote.fault(`The source answered ${reply.error.code}: ${reply.error.message}`);
    }
    checkProgress(reply);
    // The earlier of the two clocks: some repositories give their local time as UTC.
    const began =
      position.began ?? datestampOf(new Date(Math.min(Date.parse(reply.responseDate) || asked, asked) - OVERLAP_MS));
    const set = reply.resumptionToken ? position.set : position.set + 1;
    const isLast = set >= Math.max(remote.sets.length, 1);
    position = isLast ? { from: began, set: 0 } : { from: position.from, began, set, token: reply.resumptionToken };
    yield {
      records: reply.records,
      began,
      position,
      expected: remote.sets.length > 1 ? undefined : reply.completeListSize,
      isLast,
    };
    if (isLast) return;
  }
}

/** Returns undefined if the resumption token has expired. */
async function resume(remote: ListSource, resumptionToken: string): Promise<OaiReply | undefined> {
  const reply = await remote.ask('ListRecords', { resumptionToken });
  return reply.error && /^bad(ResumptionToken|Argument)$/.test(reply.error.code) ? undefined : reply;
}

async function begin(remote: ListSource, { from, set }: ListPosition): Promise<OaiReply> {
  const list = (since?: string): Promise<OaiReply> =>
    remote.ask('ListRecords', { metadataPrefix: remote.metadataPrefix, set: remote.sets[set], from: since });
  if (from && textOf(childOf((await remote.ask('Identify', {})).body, 'granularity')).includes('hh')) {
    const reply = await list(from);
    if (reply.error?.code !== 'badArgument') return reply;
  }
  return list(from?.slice(0, 10));
}

/** Stops a list that would never end. */
function progressCheck(remote: ListSource): (reply: OaiReply) => void {
  const pages = new Set<string>();
  let emptyPages = 0;
  return ({ resumptionToken, records }) => {
    if (!resumptionToken) return pages.clear();
    const page = createHash('md5').update(`${resumptionToken} ${records[0]?.identifier}`).digest('base64');
    emptyPages = records.length > 0 ? 0 : emptyPages + 1;
    if (pages.has(page) || emptyPages > MOST_EMPTY_PAGES) {
      throw remote.fault("The source's resumption tokens lead to no new records, and to no end.");
    }
    pages.add(page);
  };
}
