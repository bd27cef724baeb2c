import { type RawBuilder, sql } from 'kysely';
import type { ItemLinks } from '../formats/crosswalk/crosswalk.ts';
import type { BibRecord } from '../record/record.ts';
import { IS_PUBLIC, readerView } from '../repository/access.ts';
import type { Context } from '../repository/context.ts';
import { accessionUrl } from '../repository/items/item-status.ts';
import { type Item, originUrn } from '../repository/items/item.ts';
import { ITEM_COLUMNS } from '../repository/items/load-items.ts';
import { notFound } from '../repository/refusal.ts';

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
  return rows
    .map((stored) => ({ ...stored, ...readerView(stored) }))
    .map((item) => ({
      id: item.id,
      accessionId: item.accessionId,
      modifiedAt: item.modifiedAt,
      record: item.record,
      links: {
        identifiers: [originUrn(item)],
        landingPage: accessionUrl(urls, item),
        files: item.files.map(({ name, mediaType, size, md5 }) => ({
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
