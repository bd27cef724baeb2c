import { listAt, textAt } from '../../formats/invenio/document.ts';
import { readInvenio } from '../../formats/invenio/read-invenio.ts';
import { arxivIdOf, doiOf } from '../../record/identifiers.ts';
import { type BibRecord, fieldText, withoutBlanks } from '../../record/record.ts';
import { markersAmong } from '../markers.ts';
import type { HeldRecord, HoldingsAccess, ListingEntry, RemoteListing } from '../platform.ts';
import {
  apiUrl,
  documentOf,
  hitsOf,
  type InvenioRecord,
  invenioRecord,
  NATIVE,
  readerOf,
  searchRecords,
} from './api.ts';
import type { InvenioOptions, Site } from './options.ts';
import { withoutDefaultPublisher } from './outgoing-document.ts';
import { statusOf } from './status.ts';

const PAGE_SIZE = 100;
/** The search engine gives no more than 10,000 results. */
const MOST_PAGES = 99;

export function recordOf(copy: InvenioRecord, to: Site): BibRecord {
  return readInvenio(withoutDefaultPublisher(documentOf(copy), to)).record;
}

function markersOf({ metadata }: InvenioRecord): string[] {
  return markersAmong(listAt(metadata, 'identifiers').map((entry) => textAt(entry, 'identifier')));
}

function heldRecord(copy: InvenioRecord, to: Site): HeldRecord {
  return {
    remote: { id: copy.id, links: {} },
    status: statusOf(copy),
    // A paper that began here has the site's DOI in publication lists.
    record: { ...withoutBlanks({ doi: textAt(copy.pids, 'doi', 'identifier') }), ...recordOf(copy, to) },
    markers: markersOf(copy),
    // The entries of restricted files are hidden, but a published record with files enabled has at least one.
    hasFullText: copy.files.enabled,
  };
}

/** In quotation marks, only these two characters mean anything to the search engine. */
function phrase(field: string, text: string): string[] {
  return text ? [`${field}:"${text.replace(/["\\]/g, '\\$&')}"`] : [];
}

/** DOIs are indexed as they were written. */
function doiQuery(field: string, doi: string): string[] {
  return [...new Set([doi, doi.toLowerCase(), doi.toUpperCase()])].flatMap((text) => phrase(field, text));
}

export async function holderOfDoi(to: Site, doi: string): Promise<string | undefined> {
  return (await searchRecords(to, doiQuery('pids.doi.identifier', doi).join(' OR ')))[0]?.id;
}

/** The account's records and drafts, newest first, with how far our clock is ahead of the site's. */
async function* ownPages(to: Site, query = ''): AsyncIterable<{ records: InvenioRecord[]; skewMs: number }> {
  for (let page = 1; page <= MOST_PAGES; page++) {
    const parameters = new URLSearchParams({ q: query, sort: 'newest', size: String(PAGE_SIZE), page: String(page) });
    const found = await to.wire.read(apiUrl(to, `/user/records?${parameters.toString()}`), NATIVE, (reply) => {
      const records = readerOf(hitsOf(invenioRecord))(reply);
      return records && { records, skewMs: Date.now() - Date.parse(reply.headers.date ?? '') || 0 };
    });
    yield found;
    if (found.records.length < PAGE_SIZE) return;
  }
}

/** Zenodo cannot sort by the time of a change, but a deposit whose reply was lost is a record made since then. */
export async function list(since: Date, to: Site): Promise<RemoteListing> {
  const candidates: ListingEntry[] = [];
  for await (const { records, skewMs } of ownPages(to)) {
    const byOurClock = (time: string): Date => new Date(Date.parse(time) + skewMs);
    for (const copy of records) {
      const authors = listAt(copy.metadata, 'creators').map((entry) => textAt(entry, 'person_or_org', 'name'));
      candidates.push({
        remote: { id: copy.id, links: {} },
        title: textAt(copy.metadata, 'title'),
        describe: () => Promise.resolve({ markers: markersOf(copy), authors, changedAt: byOurClock(copy.updated) }),
      });
    }
    if (records.length < PAGE_SIZE || records.some(({ created }) => byOurClock(created) < since))
      return { candidates, isComplete: true };
  }
  return { candidates, isComplete: false };
}

export const holdings: HoldingsAccess<InvenioOptions> = {
  async search(record, to) {
    const [doi, arxiv] = [doiOf(record), arxivIdOf(record)];
    const query = [
      ...['pids.doi', 'parent.pids.doi', 'metadata.identifiers'].flatMap((field) =>
        doiQuery(`${field}.identifier`, doi),
      ),
      ...phrase('metadata.identifiers.identifier', arxiv && `arXiv:${arxiv}`),
      ...phrase(
        'metadata.title',
        fieldText(record, 'title')
          .slice(0, 300)
          .replace(/(?<=.{250}) \S*$/, ''),
      ),
    ];
    const found = query.length > 0 ? await searchRecords(to, query.join(' OR ')) : [];
    return found.map((copy) => heldRecord(copy, to));
  },

  async *inReview(to) {
    for await (const { records } of ownPages(to, 'is_published:false'))
      yield* records.filter(({ status }) => status === 'in_review').map((copy) => heldRecord(copy, to));
  },
};
