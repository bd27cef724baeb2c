// Conditions on a row of `items`, for the queries that list questions and decisions.
import { type RawBuilder, sql } from 'kysely';
import { type Caller, foldName, isStaff } from '../repository/accounts/caller.ts';

/** A source created the item. */
export const IS_HARVESTED = sql<boolean>`coalesce(
  (select actor like 'source:%' from item_versions where item_id = items.id and version = 1), false)`;

/** The SQL form of `manages`. */
export function isManagedBy(caller: Caller): RawBuilder<boolean> {
  if (isStaff(caller)) return sql`true`;
  const patterns = (caller.role === 'client' ? caller.actsFor : []).map((pattern) =>
    foldName(pattern)
      .replace(/[\\%_]/g, '\\$&')
      .replaceAll('*', '%'),
  );
  const matches = patterns.map((pattern) => sql`items.userid like ${pattern}`);
  return sql`(${sql.join([sql`items.userid = ${caller.name}`, ...matches], sql` or `)})`;
}

/** The rows of a table of pairs in which either item meets the condition. */
export function pairsWhere(
  table: 'duplicate_questions' | 'duplicate_decisions',
  condition: RawBuilder<boolean> | undefined,
): RawBuilder<unknown> {
  if (!condition) return sql`${sql.table(table)}`;
  const sides = ['item_id', 'other_id'].map(
    (column) =>
      sql`select pair.* from ${sql.table(table)} as pair join items on items.id = ${sql.id('pair', column)} where ${condition}`,
  );
  return sql`(${sql.join(sides, sql` union `)})`;
}
