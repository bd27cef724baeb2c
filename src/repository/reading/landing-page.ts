import { sql } from 'kysely';
import { embargoEnd } from '../../record/access.ts';
import type { BibRecord } from '../../record/record.ts';
import { type Caller, manages } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { type FileLink, fileLinks } from '../items/file-links.ts';
import type { Item } from '../items/item.ts';
import { isPublic, maySee } from '../items/item-access.ts';
import { deliveriesOf } from '../items/item-deliveries.ts';
import { ITEM_COLUMNS } from '../items/load-items.ts';
import { notFound } from '../refusal.ts';
import { readerRecord } from './reader-record.ts';

export interface Landing {
  readonly kind: 'record';
  readonly record: BibRecord;
  readonly isPublic: boolean;
  readonly files: readonly FileLink[];
  /** When the files open, if there are any and they are closed. */
  readonly filesOpenAt: Date | undefined;
  readonly copies: readonly { readonly target: string; readonly url: string }[];
  readonly collection: { readonly name: string; readonly title: string };
  readonly ownerHandle: string;
  readonly depositedAt: Date;
  readonly modifiedAt: Date;
  readonly submissionId: number;
  readonly isEditable: boolean;
}

export interface Tombstone {
  readonly kind: 'tombstone';
  /** Empty, unless it was public when it was withdrawn. */
  readonly record: BibRecord;
  readonly withdrawnAt: Date;
}

/** Even its owner sees here only what others would: the public fields, and the open files. */
export async function readLandingPage(
  { db, urls }: Context,
  caller: Caller | undefined,
  accessionId: number,
): Promise<Landing | Tombstone> {
  const { rows } = await sql<Item & { handle: string; collectionTitle: string }>`
    select ${ITEM_COLUMNS}, (select handle from owners where userid = items.userid),
      (select title from collections where name = collection) as "collectionTitle"
    from items where accession_id = ${accessionId}`.execute(db);
  const [item] = rows;
  if (item && item.withdrawnBy !== null) {
    const record = isPublic({ ...item, withdrawnBy: null }) ? readerRecord(item.record) : {};
    return { kind: 'tombstone', record, withdrawnAt: item.modifiedAt };
  }
  if (!item || !maySee(caller, item)) throw notFound(`public record ${accessionId}`);

  const files = fileLinks(urls, item.id, item.files);
  const filesOpenAt = files.length > 0 ? embargoEnd(item.record, new Date()) : undefined;
  const deliveries = (await deliveriesOf(db, [item.id])).get(item.id) ?? [];
  return {
    kind: 'record',
    record: readerRecord(item.record),
    isPublic: isPublic(item),
    files: filesOpenAt ? [] : files,
    filesOpenAt,
    copies: deliveries
      .filter(({ state, remote_url }) => state === 'published' && remote_url)
      .map(({ target, remote_url }) => ({ target, url: remote_url })),
    collection: { name: item.collection, title: item.collectionTitle || item.collection },
    ownerHandle: item.handle,
    depositedAt: item.createdAt,
    modifiedAt: item.modifiedAt,
    submissionId: item.id,
    isEditable: manages(caller, item.userid),
  };
}
