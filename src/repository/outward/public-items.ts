import { type RawBuilder, sql } from 'kysely';
import type { ItemLinks } from '../../formats/crosswalk/crosswalk.ts';
import { embargoEnd } from '../../record/access.ts';
import { contentFiles } from '../../record/item-file.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Context } from '../context.ts';
import { IS_PUBLIC } from '../items/item-access.ts';
import { accessionUrl } from '../items/item-status.ts';
import { type Item, originUrn } from '../items/item.ts';
import { ITEM_COLUMNS } from '../items/load-items.ts';
import { readerRecord } from '../reading/reader-record.ts';
import { notFound } from '../refusal.ts';

/** An item as anyone may have it, ready for a crosswalk. */
export interface PublicItem {
  readonly id: number;
  readonly accessionId: number;
  readonly modifiedAt: Date;
  readonly record: BibRecord;
  readonly links: ItemLinks;
}

/** The public items among those that meet a condition on `items`, which may end in an order and a limit. */
export async function publicItems(context: Context, condition: RawBuilder<unknown>): Promise<PublicItem[]> {
  const { db, urls } = context;
  const { rows } = await sql<Item & { accessionId: number }>`
    select ${ITEM_COLUMNS} from items where ${IS_PUBLIC} and accession_id is not null and ${condition}`.execute(db);
  const now = new Date();
  return rows.map((item) => ({
    id: item.id,
    accessionId: item.accessionId,
    modifiedAt: item.modifiedAt,
    record: readerRecord(item.record),
    links: {
      identifiers: [originUrn(item)],
      landingPage: accessionUrl(urls, item),
      files: contentFiles(embargoEnd(item.record, now) ? [] : item.files).map(({ name, mediaType, size, md5 }) => ({
        href: urls.file(item.id, name),
        name,
        mediaType,
        size,
        md5,
      })),
    },
  }));
}

export async function publicItemsById(context: Context, ids: readonly number[]): Promise<Map<number, PublicItem>> {
  return new Map((await publicItems(context, sql`id = any(${ids})`)).map((item) => [item.id, item]));
}

export async function publicItemAt(context: Context, accessionId: number): Promise<PublicItem> {
  const [item] = await publicItems(context, sql`accession_id = ${accessionId}`);
  if (!item) throw notFound(`public record ${accessionId}`);
  return item;
}
