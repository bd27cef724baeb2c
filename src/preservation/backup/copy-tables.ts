import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { sql } from 'kysely';
import pg from 'pg';
import { from as copyFrom, to as copyTo } from 'pg-copy-streams';
import type { Bytes } from '../../infra/files/staging.ts';
import { errorMessage, StartError } from '../../infra/start-error.ts';
import type { OnProgress } from '../progress.ts';
import type { BagWriter } from './bag-writer.ts';
import { LEFT_OUT, ownTables, type TableShape } from './catalogue.ts';
import { type BackupContents, tablePath } from './layout.ts';
import type { Session } from './one-transaction.ts';
import type { Backup } from './read-backup.ts';

export async function saveTables(
  { db, client }: Session,
  bag: BagWriter,
  onProgress: OnProgress,
): Promise<BackupContents['tables']> {
  const counted = countingBytes((done) => onProgress({ doing: 'Copying tables', done, unit: 'bytes' }));
  const saved: BackupContents['tables'] = [];
  for (const table of await ownTables(db)) {
    if (table.name in LEFT_OUT) continue;
    const rows = client.query(copyTo(copyStatement(table, 'to stdout')));
    await pipeline(rows, counted, (chunks) => bag.add(tablePath(table.name), chunks));
    // The stream ends before Postgres has said how many rows there were.
    await client.query('select');
    saved.push({ name: table.name, columns: [...table.columns], rows: rows.rowCount });
  }
  return saved;
}

/** Replaces what our tables hold. Their schema must be the backup's. */
export async function loadTables(session: Session, backup: Backup, onProgress: OnProgress): Promise<void> {
  const { db, client } = session;
  const own = (await ownTables(db)).map(({ name }) => name);
  const total = backup.tableBytes;
  const counted = countingBytes((done) => onProgress({ doing: 'Loading tables', done, total, unit: 'bytes' }));
  const tables = sql.join(own.map((name) => sql.id(name)));
  await withoutForeignKeys(session, own, async () => {
    await sql`truncate ${tables}`.execute(db);
    for (const table of backup.contents.tables) {
      const path = tablePath(table.name);
      try {
        if (!own.includes(table.name)) throw new Error('Offprint has no such table');
        const into = client.query(copyFrom(copyStatement(table, 'from stdin')));
        await pipeline(createReadStream(join(backup.folder, path)), counted, into);
      } catch (error) {
        throw new StartError(`Cannot load ${path} (${errorMessage(error)}). The database is as it was.`);
      }
    }
  });
  await sql`analyze ${tables}`.execute(db);
}

function copyStatement({ name, columns }: TableShape, direction: string): string {
  const quoted = columns.map((column) => pg.escapeIdentifier(column)).join(', ');
  return `copy ${pg.escapeIdentifier(name)} (${quoted}) ${direction} (format csv, header, encoding 'UTF8')`;
}

/** Tables then load in any order, and each key is checked once, when it is put back. */
async function withoutForeignKeys({ db }: Session, tables: string[], work: () => Promise<void>): Promise<void> {
  const { rows: keys } = await sql<{ relname: string; conname: string; definition: string }>`
    select relname, conname, pg_get_constraintdef(pg_constraint.oid) as definition
    from pg_constraint join pg_class on pg_class.oid = conrelid
    where contype = 'f' and relname = any(${tables}) and pg_table_is_visible(conrelid)`.execute(db);
  for (const { relname, conname } of keys)
    await sql`alter table ${sql.id(relname)} drop constraint ${sql.id(conname)}`.execute(db);
  await work();
  for (const { relname, conname, definition } of keys)
    await sql`alter table ${sql.id(relname)} add constraint ${sql.id(conname)} ${sql.raw(definition)}`.execute(db);
}

function countingBytes(report: (bytes: number) => void): (chunks: Bytes) => AsyncIterable<Buffer> {
  let bytes = 0;
  return async function* (chunks) {
    for await (const chunk of chunks) {
      report((bytes += chunk.length));
      yield chunk;
    }
  };
}
