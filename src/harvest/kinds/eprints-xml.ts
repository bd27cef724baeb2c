import type { ParsedMetadata } from '../../formats/crosswalk/crosswalk.ts';
import { readEp3 } from '../../formats/ep3-xml/read-ep3.ts';
import { readXml, UnreadableXml } from '../../formats/xml/read-xml.ts';
import { type Harvested, type Pull, type Remote, SourceFault } from './pull.ts';

const OAI_PATH = /\/cgi\/oai2\b.*/;
/** After this many records in a row without XML, the site is taken not to offer it. */
const MOST_MISSES = 5;

/**
 * EPrints' Dublin Core has the journal and pages only inside a citation, and no keywords. Its OAI-PMH service does
 * not offer its own XML, but a stock site gives that to anyone, one record at a time.
 */
export function withEprintsXml(pull: Pull): Pull {
  return async function* (remote, position) {
    const isEprints = remote.metadataPrefix === 'oai_dc' && OAI_PATH.test(remote.url);
    const inFull = fullRecordReader(remote);
    for await (const batch of pull(remote, position)) {
      const records: Harvested[] = [];
      for (const record of batch.records) records.push(isEprints ? await inFull(record) : record);
      yield { ...batch, records };
    }
  };
}

function fullRecordReader(remote: Remote): (record: Harvested) => Promise<Harvested> {
  let misses = 0;
  return async (record) => {
    const id = /^oai:.+:(\d+)$/.exec(record.remoteId)?.[1];
    if (record.kind !== 'present' || !id || misses >= MOST_MISSES) return record;
    const full = await readOwnXml(remote, id);
    misses = full ? 0 : misses + 1;
    if (!full) return record;
    // A site with short addresses names its pages only in Dublin Core, and we know our own deposits by those.
    const identifiers = [...new Set([...full.identifiers, ...record.description.identifiers])];
    // An official URL may be the publisher's file, which is not ours to copy. Only documents have names.
    const files = full.files.filter(({ name }) => name !== undefined);
    return { ...record, description: { record: full.record, files, identifiers } };
  };
}

/** A temporary fault stops the harvest, since falling back to Dublin Core would clear fields that we already have. */
async function readOwnXml(remote: Remote, id: string): Promise<ParsedMetadata | undefined> {
  try {
    const { status, body } = await remote.get(remote.url.replace(OAI_PATH, `/rest/eprint/${id}.xml`));
    return status === 200 ? readEp3(readXml(body))[0] : undefined;
  } catch (error) {
    const isRefused = error instanceof SourceFault && [401, 403, 500].includes(error.status ?? 0);
    if (isRefused || error instanceof UnreadableXml) return undefined;
    throw error;
  }
}
