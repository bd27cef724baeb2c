import { type RawBuilder, sql } from 'kysely';
import type { Feed } from '../formats/feed/write-feed.ts';
import { IS_PUBLIC } from '../repository/access.ts';
import { collectionNamed } from '../repository/collections/collections.ts';
import type { Context } from '../repository/context.ts';
import { notFound } from '../repository/refusal.ts';
import { representsWork } from '../repository/search/one-per-work.ts';
import { stampChanges } from './oai/datestamps.ts';
import { publicItems } from './public-items.ts';

export interface FeedRequest {
  readonly collection?: string;
  /** An owner's handle. A userid is often an e-mail address, so it appears nowhere in a feed. */
  readonly researcher?: string;
}

/** The items most recently accepted, one for each work. */
export async function latestFeed(context: Context, request: FeedRequest, length: number): Promise<Feed> {
  const { db, settings, urls } = context;
  const collection = request.collection === undefined ? undefined : await collectionNamed(db, request.collection);
  const userid = request.researcher === undefined ? undefined : await ownerWithHandle(context, request.researcher);
  const items = await publicItems(
    context,
    sql`${await scopeOf(context, collection?.name, userid, length)} order by accession_id desc limit ${length}`,
  );
  const { created_at: founded } = await db.selectFrom('installation').select('created_at').executeTakeFirstOrThrow();
  const query = new URLSearchParams(Object.entries(request).filter(([, value]) => value)).toString();
  const subjects = [collection && (collection.title || collection.name), userid && "a researcher's publications"];
  return {
    url: `${urls.base}/feed.atom${query && `?${query}`}`,
    title: [settings.name, ...subjects].filter(Boolean).join(': '),
    publisher: settings.name,
    homePage: `${urls.base}/`,
    updated: new Date(Math.max(founded.getTime(), ...items.map(({ modifiedAt }) => modifiedAt.getTime()))),
    entries: items.map(({ accessionId, modifiedAt, record, links }) => ({
      id: urls.landingPage(accessionId),
      updated: modifiedAt,
      record,
      links,
    })),
  };
}

async function scopeOf(
  { db }: Context,
  collection: string | undefined,
  userid: string | undefined,
  length: number,
): Promise<RawBuilder<boolean>> {
  const inScope = sql`${userid ? sql`items.userid = ${userid}` : sql`true`}
    and ${collection ? sql`items.collection = ${collection}` : sql`true`}`;
  const once = (idColumn: string): RawBuilder<boolean> => representsWork(idColumn, sql`${IS_PUBLIC} and ${inScope}`);
  if (userid || !collection) return sql`${inScope} and ${once('items.id')}`;
  // `items` has no index by collection, which every deposit would pay for.
  await stampChanges(db);
  return sql`id = any(array(
    select item_id from oai_records where collection = ${collection} and not deleted and ${once('oai_records.item_id')}
    order by accession_id desc limit ${length}))`;
}

async function ownerWithHandle({ db }: Context, handle: string): Promise<string> {
  const owner = await db.selectFrom('owners').select('userid').where('handle', '=', handle).executeTakeFirst();
  if (!owner) throw notFound(`researcher ${handle}`);
  return owner.userid;
}
