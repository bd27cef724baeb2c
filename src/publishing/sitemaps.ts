import { sql } from 'kysely';
import { IS_PUBLIC } from '../repository/access.ts';
import type { Context } from '../repository/context.ts';

/** Sitemap n covers a fixed range of accession ids, so a record never moves from one to another. */
const IDS_PER_SITEMAP = sql.lit(10_000);

/** The numbers of the sitemaps that hold a public record. */
export async function listSitemaps({ db }: Context): Promise<number[]> {
  const { rows } = await sql<{ number: number }>`
    select number from generate_series(0, (select max(accession_id) from items) / ${IDS_PER_SITEMAP}) as number
    where (
      select true from items where ${IS_PUBLIC}
      and accession_id >= number * ${IDS_PER_SITEMAP} and accession_id < (number + 1) * ${IDS_PER_SITEMAP}
      order by accession_id limit 1
    )`.execute(db);
  return rows.map(({ number }) => number);
}

export async function readSitemap(
  { db }: Context,
  number: number,
): Promise<{ accessionId: number; modifiedAt: Date }[]> {
  const first = sql`${number}::bigint * ${IDS_PER_SITEMAP}`;
  return db
    .selectFrom('items')
    .select(['accession_id as accessionId', 'modified_at as modifiedAt'])
    .where(sql<boolean>`${IS_PUBLIC} and accession_id >= ${first} and accession_id < ${first} + ${IDS_PER_SITEMAP}`)
    .orderBy('accession_id')
    .$narrowType<{ accessionId: number }>()
    .execute();
}
