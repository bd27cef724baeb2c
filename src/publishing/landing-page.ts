import { sql } from 'kysely';
import { deliveriesOf } from '../delivery/reports/item-deliveries.ts';
import type { BibRecord } from '../record/record.ts';
import { type ClosedFile, closedFiles, isPublic, maySee, readerView } from '../repository/access.ts';
import { type Caller, manages } from '../repository/accounts/caller.ts';
import type { Context } from '../repository/context.ts';
import { type ItemFileLink, fileLinks } from '../repository/items/file-links.ts';
import type { Item } from '../repository/items/item.ts';
import { ITEM_COLUMNS } from '../repository/items/load-items.ts';
import { notFound } from '../repository/refusal.ts';

export interface Landing {
  readonly kind: 'record';
  readonly record: BibRecord;
  readonly isPublic: boolean;
  readonly files: readonly ItemFileLink[];
  readonly closedFiles: readonly ClosedFile[];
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
    const record = isPublic({ ...item, withdrawnBy: null }) ? readerView(item).record : {};
    return { kind: 'tombstone', record, withdrawnAt: item.modifiedAt };
  }
  if (!item || !maySee(caller, item)) throw notFound(`public record ${accessionId}`);

  const { record, files } = readerView(item);
  const deliveries = (await deliveriesOf(db, [item.id])).get(item.id) ?? [];
  return {
    kind: 'record',
    record,
    isPublic: isPublic(item),
    files: fileLinks(urls, item.id, item.record, files),
    closedFiles: closedFiles(item),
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
