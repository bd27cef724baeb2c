/* What another Offprint offers beside its deposit protocols: OAI-PMH, and its items as JSON. */
import { z } from 'zod';
import { visibilityOf } from '../record/access.ts';
import { publicRecord } from '../record/public-record.ts';
import { type BibRecord, fieldText, isJsonObject, type JsonObject } from '../record/record.ts';
import { undefinedOn } from '../sword-client/deposit-fault.ts';
import { jsonIn } from '../sword-client/reply-xml.ts';
import { JSON_TYPE } from '../sword-client/sword3.ts';
import { entriesInReply, submissionIdOf } from './em-loader/list-api.ts';
import { markersAmong } from './markers.ts';
import type { Endpoint, HeldRecord, HoldingsAccess, RemoteItem } from './platform.ts';
import { SUBMITTED } from './remote-status.ts';

/** One protocol's view of a target that may be an Offprint. */
export interface OffprintAddresses {
  /** Its base address, with a final slash. Undefined for any other server. */
  rootOf(to: Endpoint): string | undefined;
  itemAt(root: string, submissionId: string): RemoteItem;
}

const PAGE_SIZE = 500;
const SWORD_COLLECTION = /(?<=\/)(?:sword-app|sword2|sword3)\/collections\/[^/]+$/;

/** `path` is the protocol's own, such as `sword2`. */
export function swordAddresses(path: string): OffprintAddresses {
  return {
    rootOf: ({ service }) =>
      service.collections.find(({ url }) => SWORD_COLLECTION.test(url))?.url.replace(SWORD_COLLECTION, ''),
    itemAt(root, submissionId): RemoteItem {
      const url = `${root}${path}/items/${submissionId}`;
      return { id: url, links: path === 'sword3' ? {} : { edit: url } };
    },
  };
}

/** Categories are left out, because there they are in the target's terms. */
export function recordOfEntry(entry: JsonObject): BibRecord | undefined {
  return entry['repo_deleted'] === true ? undefined : publicRecord({ ...entry, categories: undefined });
}

/** The whole record of an item that went by SWORD, of which Dublin Core would show only a part. */
export async function readOffprintRecord(
  root: string,
  { id }: RemoteItem,
  to: Endpoint,
): Promise<BibRecord | undefined> {
  const url = `${root}api/items/${id.split('/').at(-1)}`;
  const reading = to.wire.read(url, JSON_TYPE, (reply) => [jsonIn(reply)].find(isJsonObject));
  const entry = await reading.catch(undefinedOn(403, 404, 410));
  return entry && recordOfEntry(entry);
}

const filesSchema = z.array(z.object({ article_version: z.string().optional() })).catch([]);

export function offprintHoldings(addresses: OffprintAddresses): HoldingsAccess<unknown> {
  return {
    oaiUrls(to) {
      const root = addresses.rootOf(to);
      return root ? [`${root}oai`] : [];
    },

    /** An OAI identifier has the accession number, which is not the item's id. Only its files' addresses have that. */
    remoteOf(_oaiId, identifiers, to) {
      const root = addresses.rootOf(to);
      const own = identifiers.flatMap((text) => (root && text.startsWith(root) ? text.slice(root.length) : []));
      const id = own.map((path) => /^(?:api\/)?items\/(\d+)(?:\/|$)/.exec(path)?.[1]).find(Boolean);
      return root && id ? addresses.itemAt(root, id) : undefined;
    },

    /** Staff see everybody's pending items, and any other account its own. */
    async *inReview(to): AsyncGenerator<HeldRecord> {
      const root = addresses.rootOf(to);
      for (let after: string | undefined = '0'; root && after;) {
        const url: string = `${root}api/items?status=pending&limit=${PAGE_SIZE}&after=${after}`;
        const entries = (await to.wire.read(url, JSON_TYPE, entriesInReply).catch(undefinedOn(403, 404))) ?? [];
        for (const entry of entries.filter((one) => visibilityOf(one) === 'public')) {
          yield {
            remote: addresses.itemAt(root, submissionIdOf(entry)),
            status: SUBMITTED,
            record: publicRecord(entry),
            markers: markersAmong([fieldText(entry, 'repo_origin_id')]),
            hasFullText: filesSchema.parse(entry['repo_files']).some((file) => file.article_version !== 'supplement'),
          };
        }
        const last: string = submissionIdOf(entries.at(-1) ?? {});
        after = Number(last) > Number(after) ? last : undefined;
      }
    },
  };
}
