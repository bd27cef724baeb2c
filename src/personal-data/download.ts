import { Readable } from 'node:stream';
import { sql } from 'kysely';
import { zipStream } from '../infra/files/zip-stream.ts';
import type { Database } from '../infra/postgres/database.ts';
import type { ItemFile } from '../record/item-file.ts';
import type { Caller } from '../repository/accounts/caller.ts';
import type { Context } from '../repository/context.ts';
import { ERASED_BY } from '../repository/items/erased.ts';
import { isAbout, requireSelfOrAdmin } from './erase.ts';

const ITEMS_PER_BATCH = 100;

/** A ZIP file: `personal-data.json`, and the bytes of every file of every version as `files/<sha256>/<name>`. */
export async function personalDataArchive(context: Context, caller: Caller, userid: string): Promise<Readable> {
  requireSelfOrAdmin(caller, userid);
  const { db, files } = context;
  const { rows } = await sql<Pick<ItemFile, 'name' | 'sha256'>>`
    select distinct file ->> 'name' as name, file ->> 'sha256' as sha256 from items, lateral (
      select files from item_versions where item_id = items.id union all select (proposal -> 'files')::jsonb
    ) as kept, jsonb_array_elements(kept.files) as file
    where userid = ${userid}`.execute(db);

  const json = async (): Promise<Readable> => Readable.from(asJson(db, userid), { objectMode: false });
  return zipStream([
    { path: 'personal-data.json', open: json },
    ...rows.map(({ name, sha256 }) => ({
      path: `files/${sha256}/${name}`,
      compress: false,
      open: () => files.open(sha256),
    })),
  ]);
}

async function* asJson(db: Database, userid: string): AsyncGenerator<string> {
  const { rows: heads } = await sql<{ json: string }>`
    select json_build_object(
      'userid', ${userid}::text,
      'account', (select to_jsonb(accounts) - 'password_hash' from accounts where name = ${userid}),
      'public_list', (select to_json(owner) from (owners left join owner_profiles using (userid)) as owner where userid = ${userid}),
      'openid_identities', array(select to_json(identity) from openid_identities as identity where account = ${userid}),
      'open_access_reminders', array(select to_json(sent) from open_access_reminders as sent where userid = ${userid}),
      'audit_events', array(
        select to_json(event) from audit_events as event
        where actor = ${userid} or ${isAbout(userid)} order by id),
      'duplicate_decisions', array(
        select json_build_object('id', id, 'items', array[item_id, other_id], 'verdict', verdict, 'side', side, 'at', at,
          'is_own', actor = ${userid})
        from duplicate_decisions as decision where actor = ${userid} or (side in ('staff', 'both') and exists (
          select from items where items.id in (decision.item_id, decision.other_id) and userid = ${userid}))
          or (select userid from items where id = case side when 'item' then item_id when 'other' then other_id end) = ${userid}
        order by id),
      'holding_decisions', array(
        select json_build_object('id', id, 'item', item_id, 'target', target, 'remote_id', remote_id, 'verdict', verdict,
          'at', at, 'is_own', actor = ${userid})
        from holding_decisions where actor = ${userid} or item_id in (select id from items where userid = ${userid})
        order by id)
    )::text as json`.execute(db);
  yield `${heads[0]?.json.slice(0, -1)}, "items": [`;
  for (let after = 0, between = '\n'; ; between = ',\n') {
    const { rows } = await sql<{ id: number; json: string }>`
      select id, to_json(item)::text as json from (
        select id, accession_id, collection, status, status_message, withdrawn_by, created_at, modified_at, record, files, proposal,
          merged_into, (select role from work_roles where item_id = items.id) as role,
          array(
            select to_jsonb(kept) - 'content_hash' || jsonb_build_object('record', coalesce(kept.record, items.record))
            from item_versions as kept where item_id = items.id order by version
          ) as versions,
          array(select to_jsonb(link) - 'sent_hash' from sync_links as link where item_id = items.id) as sync_links,
          array(
            select json_build_object('target', target, 'state', state, 'remote_id', remote_id, 'remote_url', remote_url,
              -- The copy of a work that a co-author leads holds that co-author's record.
              'remote_copy', (
                select to_jsonb(remote_copies) - 'delivery_id' - 'revision' from remote_copies
                where delivery_id = deliveries.id and deliveries.item_id = items.id))
            from deliveries where id in (select delivery_id from delivery_items where item_id = items.id)
          ) as deliveries
        from items where userid = ${userid} and id > ${after} and withdrawn_by is distinct from ${ERASED_BY}
        order by id limit ${ITEMS_PER_BATCH}
      ) as item`.execute(db);
    const last = rows.at(-1);
    if (!last) break;
    yield between + rows.map(({ json }) => json).join(',\n');
    after = last.id;
  }
  yield '\n]}\n';
}
