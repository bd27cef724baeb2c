import { z } from 'zod';
import type { FileReference } from '../../formats/crosswalk/crosswalk.ts';
import { readList } from '../../formats/read-list.ts';
import { runYielding } from '../../infra/event-loop.ts';
import type { Reply } from '../../infra/outbound/outbound.ts';
import { ARTICLE_VERSIONS, termsOf } from '../../record/file-terms.ts';
import { standardLicence } from '../../record/licences.ts';
import type { ListEntry } from '../../record/list-entry.ts';
import { type BibRecord, fieldText, type JsonObject } from '../../record/record.ts';
import { unreadableEntry } from './list-entries.ts';
import {
  type HarvestBatch,
  type Harvested,
  splitBatch,
  type Remote,
  requireSuccess,
  SourceFault,
  withQuery,
} from './pull.ts';

const emLoaderPosition = z.object({
  /** An Offprint's cursor: everything before it has been harvested. */
  since: z.string().optional(),
  /** Set during a harvest: the query for the next page, and the cursor from the first page. */
  next: z.string().optional(),
  reached: z.string().optional(),
});

const PAGE_SIZE = '1000';

/** An Offprint is asked for changes, a page at a time. A server of the 2008 draft ignores that, and sends its whole list. */
export async function* pullEmLoader(remote: Remote, saved: JsonObject): AsyncGenerator<HarvestBatch> {
  const address = new URL(remote.url);
  if (!/fetch-list(\.\w+)?$/.test(address.pathname)) address.pathname = address.pathname.replace(/\/?$/, '/fetch-list');
  let position = emLoaderPosition.parse(saved);
  do {
    const first = withQuery(address.href, { userid: remote.remoteUserid, since: position.since, limit: PAGE_SIZE });
    const reply = await remote.get(position.next ? new URL(position.next, address).href : first);
    if (reply.status === 410 && position.since) return yield* pullEmLoader(remote, {});
    const { entries } = await runYielding(
      readList(requireSuccess(reply).body, { format: 'json', limits: remote.limits }),
    );
    const cursor = position.reached ?? reply.headers['offprint-cursor']?.toString();
    const next = nextQuery(reply);
    if (next && next === position.next) throw new SourceFault("The source's next page is the page that it just sent.");
    const after = next ? { since: position.since, next, reached: cursor } : { since: cursor };
    const newest = entries.map(modifiedOf).reduce((latest, stamp) => (stamp > latest ? stamp : latest), '');
    const records = entries.map((entry) => harvested(entry, newest));
    yield* splitBatch({ records, position: after, isLast: !next, endsWholeList: !next && !position.since }, position);
    position = after;
  } while (position.next);
}

/** The query alone: the source may know itself by another address than the one that we reach it at. */
function nextQuery({ headers, url }: Reply): string | undefined {
  const link = /<([^<>]+)>\s*;\s*rel="?next/.exec(headers['link']?.toString() ?? '')?.[1];
  return link && URL.canParse(link, url) ? new URL(link, url).search : undefined;
}

function modifiedOf(entry: ListEntry): string {
  return 'fields' in entry ? fieldText(entry.fields, 'repo_modified') : '';
}

const listedFiles = z
  .array(
    z.object({
      url: z.string(),
      name: z.string(),
      size: z.number(),
      md5: z.string(),
      media_type: z.string(),
      article_version: z.enum(ARTICLE_VERSIONS).optional().catch(undefined),
      license: z.string().optional(),
      embargo_until: z.string().optional(),
    }),
  )
  .catch([]);

/** A licence that a file only has from its record does not become the file's own. */
function filesOf(record: BibRecord): FileReference[] {
  const shared = standardLicence(fieldText(record, 'license'));
  return listedFiles.parse(record['repo_files']).map(({ url, name, size, md5, media_type, ...terms }) => ({
    href: url,
    name,
    size,
    md5,
    mediaType: media_type,
    ...termsOf({
      articleVersion: terms.article_version,
      license: terms.license === shared ? undefined : terms.license,
      embargoUntil: terms.embargo_until,
    }),
  }));
}

function harvested(entry: ListEntry, newest: string): Harvested {
  if ('error' in entry) return unreadableEntry(entry, entry.submissionId, entry.message);
  const field = (name: string): string => fieldText(entry.fields, name);
  const remoteId = field('repo_submissionid');
  if (!remoteId) return unreadableEntry(entry, '', 'The entry has no repo_submissionid.');
  if (entry.fields['repo_deleted'] === true || ['pending', 'rejected'].includes(field('repo_status'))) {
    return { kind: 'deleted', remoteId };
  }
  const description = {
    record: entry.fields,
    identifiers: [field('repo_origin_id'), field('repo_accessionurl')].filter(Boolean),
    files: filesOf(entry.fields),
  };
  // The newest entries may be edited again within the same second, so their stamps prove nothing yet.
  const stamp = modifiedOf(entry) === newest ? undefined : modifiedOf(entry) || undefined;
  return { kind: 'present', remoteId, description, stamp };
}
