import { createHash } from 'node:crypto';
import { z } from 'zod';
import { crosswalkFor } from '../../formats/metadata-formats.ts';
import { type OaiRecord, type OaiReply, readOaiReply } from '../../formats/oai/read-reply.ts';
import { datestampOf, isDatestamp, lastSecondOf } from '../../formats/oai/read-request.ts';
import { childOf, textOf, UnreadableXml } from '../../formats/xml/read-xml.ts';
import type { JsonObject } from '../../record/record.ts';
import { type HarvestBatch, type Harvested, type Remote, requireSuccess, SourceFault, withQuery } from './pull.ts';

const oaiPosition = z.object({
  /** Every record older than this has been harvested. */
  from: z.string().optional(),
  /** Set during a harvest: when it began, and the set and resumption token that it has reached. */
  began: z.string().optional(),
  set: z.number().default(0),
  token: z.string().optional(),
});
type OaiPosition = z.infer<typeof oaiPosition>;

/** A repository stamps a record before it commits it, so each harvest looks a little further back. */
const OVERLAP_MS = 60_000;
const MOST_RESTARTS = 3;
const MOST_TRIES_OF_A_TOKEN = 3;
const MOST_EMPTY_PAGES = 1000;

export async function* pullOaiPmh(remote: Remote, saved: JsonObject): AsyncGenerator<HarvestBatch> {
  let position = oaiPosition.parse(saved);
  // Some repositories answer an expired token with an error page, which waiting will never fix.
  if (remote.failures >= MOST_TRIES_OF_A_TOKEN) position = { ...position, token: undefined };
  let restarts = 0;
  let checkProgress = progressCheck();
  for (;;) {
    const asked = Date.now();
    const reply = position.token ? await resume(remote, position.token) : await begin(remote, position);
    if (!reply) {
      if (++restarts > MOST_RESTARTS) throw new SourceFault('The source keeps refusing its own resumption tokens.');
      // Lists come in no promised order, so only their beginning is a safe place to go on from.
      position = { ...position, token: undefined };
      checkProgress = progressCheck();
      continue;
    }
    if (reply.error && reply.error.code !== 'noRecordsMatch') {
      throw new SourceFault(`The source answered ${reply.error.code}: ${reply.error.message}`);
    }
    checkProgress(reply);
    // The earlier of the two clocks: some repositories give their local time as UTC.
    const began =
      position.began ?? datestampOf(new Date(Math.min(Date.parse(reply.responseDate) || asked, asked) - OVERLAP_MS));
    const set = reply.resumptionToken ? position.set : position.set + 1;
    const isLast = set >= Math.max(remote.sets.length, 1);
    position = isLast ? { from: began, set: 0 } : { from: position.from, began, set, token: reply.resumptionToken };
    yield {
      records: reply.records.map((record) => harvested(record, began)),
      position,
      expected: remote.sets.length > 1 ? undefined : reply.completeListSize,
      isLast,
    };
    if (isLast) return;
  }
}

async function ask(remote: Remote, verb: string, parameters: Record<string, string | undefined>): Promise<OaiReply> {
  const reply = await remote.get(withQuery(remote.url, { verb, ...parameters }));
  // Some repositories send protocol errors with a 4xx status.
  if (!reply.body.includes('OAI-PMH')) requireSuccess(reply);
  return readOaiReply(reply.body, verb);
}

/** Returns undefined if the resumption token has expired. */
async function resume(remote: Remote, resumptionToken: string): Promise<OaiReply | undefined> {
  const reply = await ask(remote, 'ListRecords', { resumptionToken });
  return reply.error && /^bad(ResumptionToken|Argument)$/.test(reply.error.code) ? undefined : reply;
}

async function begin(remote: Remote, { from, set }: OaiPosition): Promise<OaiReply> {
  const list = (since?: string): Promise<OaiReply> =>
    ask(remote, 'ListRecords', { metadataPrefix: remote.metadataPrefix, set: remote.sets[set], from: since });
  if (from && textOf(childOf((await ask(remote, 'Identify', {})).body, 'granularity')).includes('hh')) {
    const reply = await list(from);
    if (reply.error?.code !== 'badArgument') return reply;
  }
  return list(from?.slice(0, 10));
}

/** Stops a list that would never end. */
function progressCheck(): (reply: OaiReply) => void {
  const pages = new Set<string>();
  let emptyPages = 0;
  return ({ resumptionToken, records }) => {
    if (!resumptionToken) return pages.clear();
    const page = createHash('md5').update(`${resumptionToken} ${records[0]?.identifier}`).digest('base64');
    emptyPages = records.length > 0 ? 0 : emptyPages + 1;
    if (pages.has(page) || emptyPages > MOST_EMPTY_PAGES) {
      throw new SourceFault("The source's resumption tokens lead to no new records, and to no end.");
    }
    pages.add(page);
  };
}

function harvested(record: OaiRecord, began: string): Harvested {
  const remoteId = record.identifier;
  if (record.kind === 'deleted') return { kind: 'deleted', remoteId };
  if (record.kind === 'unreadable') return { kind: 'unreadable', remoteId, problem: record.problem };
  const crosswalk = crosswalkFor(record.metadata);
  if (!crosswalk) {
    const problem = `<${record.metadata.name}> is not Dublin Core, METS, MODS or MARCXML.`;
    return { kind: 'unreadable', remoteId, problem };
  }
  // A record may change again without its datestamp moving, until that second or day is over.
  const stamp = isDatestamp(record.datestamp) && lastSecondOf(record.datestamp) < began ? record.datestamp : undefined;
  try {
    return { kind: 'present', remoteId, description: crosswalk.read(record.metadata), stamp };
  } catch (error) {
    if (error instanceof UnreadableXml) return { kind: 'unreadable', remoteId, problem: error.message };
    throw error;
  }
}
