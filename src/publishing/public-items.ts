import { type RawBuilder, sql } from 'kysely';
import type { ItemLinks } from '../formats/crosswalk/crosswalk.ts';
import { effectiveTerms, latestDay } from '../record/file-terms.ts';
import type { BibRecord } from '../record/record.ts';
import { closedFiles, IS_PUBLIC, readerView } from '../repository/access.ts';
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
  return rows.map((item) => {
    const { record, files } = readerView(item);
    const links = files.map((file) => {
      const { name, mediaType, size, md5 } = file;
      return { href: urls.file(item.id, name), name, mediaType, size, md5, ...effectiveTerms(item.record, file) };
    });
    // A file that opens changes the item for its readers, although nothing was edited.
    const lastOpened = latestDay(...links.map(({ embargoUntil }) => embargoUntil));
    return {
      id: item.id,
      accessionId: item.accessionId,
      modifiedAt: lastOpened && new Date(lastOpened) > item.modifiedAt ? new Date(lastOpened) : item.modifiedAt,
      record,
      links: {
        identifiers: [originUrn(item)],
        landingPage: accessionUrl(urls, item),
        files: links,
        closedFiles: closedFiles(item).map((file) => ({ ...file, isClosed: true })),
      },
    };
  });
}

export async function publicItemsById(context: Context, ids: readonly number[]): Promise<Map<number, PublicItem>> {
  return new Map((await publicItems(context, sql`id = any(${ids})`)).map((item) => [item.id, item]));
}

export async function publicItemAt(context: Context, accessionId: number): Promise<PublicItem> {
  const [item] = await publicItems(context, sql`accession_id = ${accessionId}`);
  if (!item) throw notFound(`public record ${accessionId}`);
  return item;
}
