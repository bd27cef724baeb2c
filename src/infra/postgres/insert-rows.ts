import { pipeline } from 'node:stream/promises';
import type { Insertable } from 'kysely';
import { from as copyFrom } from 'pg-copy-streams';
import { TimeSlice } from '../event-loop.ts';
import type { Database, Tables } from './database.ts';
import { onConnection } from './driver.ts';

type Scalar = string | number | boolean | null;

const MOST_FOR_INSERT = 8;
const CHARACTERS_PER_WRITE = 32_768;

/**
 * Inserts the row that `rowOf` makes of each source, if it makes one. All rows must have the same keys in the same
 * order. Many rows go by COPY as they are made, so Postgres stores the first while Node is still making the last.
 * A few go by INSERT, which needs one round trip rather than two.
 */
export async function insertRows<Table extends keyof Tables, Source>(
  db: Database,
  table: Table,
  sources: readonly Source[],
  rowOf: (source: Source) => (Insertable<Tables[Table]> & Record<string, Scalar>) | undefined,
): Promise<void> {
  if (sources.length <= MOST_FOR_INSERT) {
    const rows = sources.map(rowOf).filter((row) => row !== undefined);
    if (rows.length > 0)
      await db
        .insertInto(table)
        .values(rows as never)
        .execute();
    return;
  }

  let columns = '';
  async function* chunks(): AsyncGenerator<string> {
    const slice = new TimeSlice();
    let text = '';
    for (const source of sources) {
      const row = rowOf(source);
      if (row) {
        columns ||= Object.keys(row).join();
        text += `${Object.values<Scalar>(row).map(copyText).join('\t')}\n`;
      }
      if (text.length >= CHARACTERS_PER_WRITE) {
        yield text;
        text = '';
      }
      if (slice.isOver()) await slice.yield();
    }
    if (text) yield text;
  }
  const rest = chunks();
  const first = await rest.next();
  if (first.done) return;
  await onConnection(db, ({ client }) => {
    const copy = client.query(copyFrom(`copy ${table} (${columns}) from stdin`));
    return pipeline(async function* () {
      yield first.value;
      yield* rest;
    }, copy);
  });
}

function copyText(value: Scalar): string {
  if (typeof value !== 'string') return value === null ? '\\N' : String(value);
  const isPlain = !(value.includes('\\') || value.includes('\n') || value.includes('\r') || value.includes('\t'));
  return isPlain ? value : value.replace(/[\\\n\r\t]/g, (special) => JSON.stringify(special).slice(1, -1));
}
