import { sql } from 'kysely';
import { mapYielding } from '../../infra/event-loop.ts';
import type { Transaction } from '../../infra/postgres/database.ts';
import { isAnotherPaper } from '../../matching/edits.ts';
import { appendingChanges } from '../changes/change-log.ts';
import { forgetDecisions } from '../works/decisions.ts';
import { regroupRelated } from '../works/regroup.ts';
import { contentHash, recordColumns } from './item-columns.ts';
import type { ItemHead } from './item.ts';
import { HEAD_COLUMNS } from './load-items.ts';
import type { Revision } from './revise.ts';

/** The only way that an item changes: its row, its version and the change log together. Needs the owners' locks. */
export async function saveRevisions(
  trx: Transaction,
  actor: string,
  revisions: readonly Revision[],
): Promise<ItemHead[]> {
  if (revisions.length === 0) return [];
  const records = await mapYielding(revisions, ({ after }) => JSON.stringify(after.record));
  const rows = await mapYielding(revisions, ({ after, action, reason = '' }, index) => {
    return {
      ...recordColumns(after.record),
      position: index + 1,
      id: after.id,
      action,
      reason,
      status: after.status,
      status_message: after.statusMessage,
      withdrawn_by: after.withdrawnBy,
      merged_into: after.mergedInto,
      in_progress: after.inProgress,
      accession_url: after.accessionUrl,
      proposal: after.proposal,
      files: after.files.length > 0 ? after.files : null,
      content_hash: contentHash(after.userid, after.record, after.files),
    };
  });

  const ids = rows.map(({ id }) => id);
  const { rows: heads } = await sql<ItemHead>`
    with next as (
      select * from json_to_recordset(${JSON.stringify(rows)}) as given (
        position bigint, id bigint, action text, reason text, status text, status_message text, withdrawn_by text,
        in_progress boolean, accession_url text, proposal json, files jsonb, content_hash uuid, merged_into bigint,
        visibility text, title text, doi text, arxiv text, pubmed text
      ) join unnest(${records}::text[]) with ordinality as records (record, position) using (position)
    ), superseded as (
      update item_versions set record = items.record from next join items using (id)
      where next.action is not null and item_id = items.id and item_versions.version = items.version
        and item_id = any(${ids}) and items.id = any(${ids})
    ), saved as (
      update items set
        version = version + (next.action is not null)::int,
        modified_at = case when next.action is null then modified_at
          else greatest(date_trunc('second', clock_timestamp()), modified_at + interval '1 second') end,
        accession_id = coalesce(accession_id, case when next.status = 'accepted' then nextval('accession_ids') end),
        merged_into = next.merged_into,
        status = next.status, status_message = next.status_message, withdrawn_by = next.withdrawn_by,
        in_progress = next.in_progress, accession_url = next.accession_url, proposal = next.proposal, files = next.files,
        visibility = next.visibility, title = next.title, doi = next.doi, arxiv = next.arxiv, pubmed = next.pubmed,
        record_bytes = octet_length(next.record), record = next.record::json
      from next where items.id = next.id and items.id = any(${ids})
      returning items.*, next.action, next.reason, next.content_hash
    ), versions as (
      insert into item_versions (item_id, version, actor, action, status, reason, content_hash, files)
      select id, version, ${actor}, action, status, reason, content_hash, files from saved where action is not null
    ), logged as (
      ${appendingChanges(sql`select id, userid, coalesce(action, 'notice') as kind from saved`)}
    )
    select ${HEAD_COLUMNS} from saved as items`.execute(trx);

  const versioned = revisions.filter(({ action }) => action !== undefined);
  const replaced = await mapYielding(versioned, ({ before, after, action }) =>
    action === 'erased' || isAnotherPaper(before.record, after.record) ? [after.id] : [],
  );
  await forgetDecisions(trx, replaced.flat());
  await regroupRelated(
    trx,
    versioned.map(({ after }) => after.id),
  );
  return heads;
}
