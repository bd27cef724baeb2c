import { type RawBuilder, sql } from 'kysely';

/** For `where('id', '=', anyOf(ids))`. Unlike `in`, it takes one parameter however long the list, and an empty list. */
export function anyOf<Value>(values: readonly Value[]): RawBuilder<Value> {
  return sql`any(${values})`;
}

/** By the database's clock, which all servers share. Negative amounts are in the past. */
export function fromNow(amount: number, unit: 'days' | 'hours'): RawBuilder<Date> {
  return sql`now() + make_interval(${sql.raw(unit)} => ${amount})`;
}

export const NOW = sql<Date>`now()`;
