import type { RawBuilder } from 'kysely';
import pg from 'pg';
import { to as copyTo } from 'pg-copy-streams';
import type { Database } from './database.ts';
import { onConnection } from './statements.ts';

const BINARY_HEADER_BYTES = 19;

/** Rows of text as undecoded UTF-8, for passing on. COPY has no parameters, so the query's are written into it. */
export async function selectBytes(db: Database, query: RawBuilder<unknown>): Promise<(Buffer | null)[][]> {
  const { sql: select, parameters } = query.compile(db);
  const filled = select.replace(/\$(\d+)/g, (_, number) => pg.escapeLiteral(String(parameters[number - 1])));
  const text = `copy (${filled}) to stdout (format binary)`;
  const chunks = await onConnection<Buffer>(db, text, async (client) => ({
    rows: await client.query(copyTo(text)).toArray(),
  }));
  const bytes = Buffer.concat(chunks);

  const rows: (Buffer | null)[][] = [];
  for (let at = BINARY_HEADER_BYTES; bytes.readInt16BE(at) >= 0;) {
    const row: (Buffer | null)[] = [];
    const columns = bytes.readInt16BE(at);
    for (at += 2; row.length < columns;) {
      const length = bytes.readInt32BE(at);
      at += 4;
      row.push(length < 0 ? null : bytes.subarray(at, (at += length)));
    }
    rows.push(row);
  }
  return rows;
}
