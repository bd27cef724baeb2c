import { type RawBuilder, sql } from 'kysely';

/** For `where('id', '=', anyOf(ids))`. Unlike `in`, it takes one parameter however long the list, and an empty list. */
export function anyOf<Value>(values: readonly Value[]): RawBuilder<Value> {
  return sql`any(${values})`;
}
