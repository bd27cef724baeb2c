import jsonPatch from 'fast-json-patch';
import { sql } from 'kysely';
import { z } from 'zod';
import type { Database } from '../../infra/postgres/database.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Caller } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { type Page, type PageById, pageOf } from '../paging.ts';
import { notFound } from '../refusal.ts';
import { editItem } from './edit-item.ts';
import { type Item, STATUSES } from './item.ts';
import { readManagedItem } from './read-items.ts';

export const versionSchema = z.object({
  version: z.number(),
  at: z.date(),
  actor: z.string(),
  action: z.string(),
  status: z.enum(STATUSES),
  reason: z.string(),
  files: z.array(z.object({ name: z.string(), size: z.number(), sha256: z.string() })),
  patch: z.array(z.unknown()).describe('The JSON Patch from the version before; for version 1, from `{}`.'),
});
export type Version = z.output<typeof versionSchema>;

/** The newest version keeps no record of its own: that one is in `items`. */
export const VERSION_RECORD = sql<BibRecord>`coalesce(record, (select record from items where id = item_id))`.as(
  'record',
);

/** Oldest first. */
export async function listVersions(
  context: Context,
  caller: Caller,
  id: number,
  page: PageById,
): Promise<Page<Version>> {
  await readManagedItem(context, caller, id);
  const after = Math.min(page.after ?? 0, 2 ** 30);
  const rows = await context.db
    .selectFrom('item_versions')
    .select(['version', 'at', 'actor', 'action', 'status', 'reason', 'files', VERSION_RECORD])
    .where('item_id', '=', id)
    .where('version', '>=', after)
    .where('version', '<=', after + page.limit + 1)
    .orderBy('version')
    .execute();
  const versions = rows.map(({ record, files, ...version }, index) => ({
    ...version,
    files: (files ?? []).map(({ name, size, sha256 }) => ({ name, size, sha256 })),
    patch: jsonPatch.compare(rows[index - 1]?.record ?? {}, record),
  }));
  return pageOf(
    versions.filter(({ version }) => version > after),
    page.limit,
    ({ version }) => version,
  );
}

async function recordAtVersion(db: Database, id: number, version: number): Promise<BibRecord> {
  const found = await db
    .selectFrom('item_versions')
    .select(VERSION_RECORD)
    .where('item_id', '=', id)
    .where('version', '=', version)
    .executeTakeFirst();
  if (!found) throw notFound(`version ${version} of item ${id}`);
  return found.record;
}

/** Makes an earlier record the newest version. Access stays as it is now, so that restoring opens nothing. */
export async function restoreVersion(
  context: Context,
  caller: Caller,
  id: number,
  version: number,
  ifVersion?: number,
): Promise<Item> {
  await readManagedItem(context, caller, id);
  const earlier = await recordAtVersion(context.db, id, version);
  const restored = ({ visibility, embargo_until }: BibRecord): BibRecord => ({ ...earlier, visibility, embargo_until });
  return editItem(context, caller, id, ({ record }) => ({ record: restored(record) }), ifVersion);
}
