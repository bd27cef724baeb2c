import { z } from 'zod';
import { peopleIn } from '../../formats/crosswalk/person-text.ts';
import { PLACES } from '../../formats/dspace/field-names.ts';
import { readDspace } from '../../formats/dspace/read-dspace.ts';
import { arxivIdOf, doiOf } from '../../record/identifiers.ts';
import { type BibRecord, fieldText } from '../../record/record.ts';
import type { HeldRecord, HoldingsAccess, ListingEntry, RemoteListing, SoughtPaper } from '../platform.ts';
import { CONTENT_BUNDLE } from './archived-files.ts';
import type { Dspace, Options } from './options.ts';
import { eachOf, get, pageOf } from './requests.ts';
import {
  type DspaceItem,
  filesOf,
  itemSchema,
  markersOf,
  metadataOf,
  remoteOf,
  resultsOf,
  submissionWithItemSchema,
} from './resources.ts';
import { confirmSession, searchUrl, siteOf } from './site.ts';
import { statusOfItem } from './whereabouts.ts';

const MOST_HITS = 40;
/** Every word that is searched for must be in the title, so a few find more variants of it than all would. */
const TITLE_WORDS = 6;
/** A shorter title, such as "Introduction", is searched for together with an author. */
const DISTINCT_TITLE_WORDS = 3;

const itemOfHit = z.union([itemSchema, submissionWithItemSchema.transform(({ item }) => item)]);
const bundleWithFiles = z.object({
  name: z.string(),
  _embedded: z.object({ bitstreams: pageOf('bitstreams', z.unknown()).nullish() }).optional(),
});
const archivedHit = itemSchema.extend({
  _embedded: z.object({ bundles: pageOf('bundles', bundleWithFiles).nullish() }).optional(),
});
/** A reviewer's search gives tasks. The submission is null if the account may not read it. */
const reviewHit = z
  .union([
    submissionWithItemSchema,
    z
      .object({ _embedded: z.object({ workflowitem: submissionWithItemSchema }) })
      .transform(({ _embedded }) => _embedded.workflowitem),
  ])
  .nullable()
  .catch(null);

/**
 * The account's own items, at any stage, that may be the sought ones. DSpace validates each draft that it lists, so
 * listing them all would be too slow. It updates its search index before it replies to a write.
 */
export async function list(_since: Date, to: Dspace, sought: readonly SoughtPaper[]): Promise<RemoteListing> {
  const candidates = new Map<string, ListingEntry>();
  await confirmSession(siteOf(to).api, to.wire);
  for (const { marker, otherMarkers = [], record } of sought) {
    const query = [...[marker, ...otherMarkers].map(quoted), queryFor(record)].filter(Boolean).join(' OR ');
    const url = searchUrl({ configuration: 'workspace', query, embed: 'item' }, to);
    for await (const { entry: item, aheadMs } of eachOf(to.wire, url, resultsOf(itemOfHit))) {
      const metadata = metadataOf(item);
      const authors = PLACES.author.flatMap((field) => metadata[field] ?? []);
      const traits = { markers: markersOf(item), authors, changedAt: new Date(item.lastModified.getTime() - aheadMs) };
      const title = metadata['dc.title']?.[0] ?? '';
      candidates.set(item.uuid, { remote: remoteOf(item), title, describe: async () => traits });
    }
  }
  return { candidates: [...candidates.values()], isComplete: true };
}

/** The search is used, and not OAI-PMH: that index lags until a nightly job runs, and does not give an item's UUID. */
export const holdings: Required<Pick<HoldingsAccess<Options>, 'search' | 'inReview'>> = {
  async search(record, to) {
    const query = queryFor(record);
    if (!query) return [];
    const url = searchUrl({ dsoType: 'item', query, size: String(MOST_HITS), embed: 'bundles/bitstreams' }, to);
    const { entries } = await get(to.wire, url, resultsOf(archivedHit));
    return entries.map((item) => {
      const bundles = item._embedded?.bundles?.entries.filter(({ name }) => name === CONTENT_BUNDLE) ?? [];
      return heldRecord(
        item,
        bundles.some(({ _embedded }) => _embedded?.bitstreams?.entries[0] !== undefined),
        to,
      );
    });
  },

  /** A submitter sees its own items, a reviewer those that await it, and a site administrator all. */
  async *inReview(to) {
    await confirmSession(siteOf(to).api, to.wire);
    const seen = new Set<string>();
    const searches: Record<string, string>[] = [
      { configuration: 'workspace', query: 'search.resourcetype:XmlWorkflowItem', embed: 'item' },
      { configuration: 'workflow', embed: 'workflowitem/item' },
      { configuration: 'workflowAdmin', embed: 'item' },
    ];
    for (const search of searches) {
      for await (const { entry } of eachOf(to.wire, searchUrl(search, to), resultsOf(reviewHit))) {
        if (!entry || seen.has(entry.item.uuid)) continue;
        seen.add(entry.item.uuid);
        yield heldRecord(entry.item, filesOf(entry).length > 0, to);
      }
    }
  },
};

function heldRecord(item: DspaceItem, hasFullText: boolean, to: Dspace): HeldRecord {
  const record = readDspace(metadataOf(item));
  return { remote: remoteOf(item), status: statusOfItem(item, to), record, markers: markersOf(item), hasFullText };
}

/** No character of a quoted term is an operator. */
function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, ' ')}"`;
}

/** In Solr's syntax. */
function queryFor(record: BibRecord): string {
  // The two copies may differ in their subtitle, their punctuation or one word, so either end of the title will do.
  const words = fieldText(record, 'title')
    .split(/[^\p{L}\p{M}\p{N}'’.]+/u)
    .filter((word) => /^[\p{L}\p{M}\p{N}]+\.?$/u.test(word));
  const mainWords = fieldText(record, 'title').split(/[:?] /)[0]?.split(/\s+/).length ?? 0;
  const surname = peopleIn(record, 'author')[0]?.last;
  const titles = [words.slice(0, Math.min(mainWords, TITLE_WORDS)), words.slice(-TITLE_WORDS)]
    .filter((some) => some.length > 0)
    .map((some) => {
      const title = `dc.title:(${some.map(quoted).join(' AND ')})`;
      return some.length < DISTINCT_TITLE_WORDS && surname ? `(${title} AND ${quoted(surname)})` : title;
    });
  const numbers = [doiOf(record), arxivIdOf(record)].filter(Boolean).map(quoted);
  return [...new Set([...numbers, ...titles])].join(' OR ');
}
