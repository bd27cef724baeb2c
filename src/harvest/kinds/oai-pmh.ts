import { crosswalkFor } from '../../formats/metadata-formats.ts';
import { listPositionSchema, listRecords, type ListSource } from '../../formats/oai/list-records.ts';
import { type OaiRecord, type OaiReply, readOaiReply } from '../../formats/oai/read-reply.ts';
import { isDatestamp, lastSecondOf } from '../../formats/oai/read-request.ts';
import { UnreadableXml } from '../../formats/xml/read-xml.ts';
import type { JsonObject } from '../../record/record.ts';
import { type HarvestBatch, type Harvested, type Remote, requireSuccess, SourceFault, withQuery } from './pull.ts';

export async function* pullOaiPmh(remote: Remote, saved: JsonObject): AsyncGenerator<HarvestBatch> {
  const source: ListSource = {
    ...remote,
    ask: (verb, parameters) => ask(remote, verb, parameters),
    fault: (message) => new SourceFault(message),
  };
  for await (const { records, began, ...page } of listRecords(source, listPositionSchema.parse(saved))) {
    yield { ...page, records: records.map((record) => harvested(record, began)) };
  }
}

async function ask(remote: Remote, verb: string, parameters: Record<string, string | undefined>): Promise<OaiReply> {
  const reply = await remote.get(withQuery(remote.url, { verb, ...parameters }));
  // Some repositories send protocol errors with a 4xx status.
  if (!reply.body.includes('OAI-PMH')) requireSuccess(reply);
  return readOaiReply(reply.body, verb);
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
