import { sql } from 'kysely';
import type { Database } from '../../infra/postgres/database.ts';
import { migrationNames, migrationText } from '../../infra/postgres/migrate.ts';

/** Every other table that a migration makes is backed up, with no need to name it anywhere. */
export const LEFT_OUT: Readonly<Record<string, string>> = {
  sign_ins: 'A restore must not undo a sign-out.',
  failed_sign_ins: 'They lapse within minutes.',
  staged_lists: 'Previews that nobody has confirmed.',
  file_damage: 'It describes stores that a restored installation may not have.',
  second_copies: 'Likewise.',
};

export interface TableShape {
  readonly name: string;
  readonly columns: readonly string[];
}

const NAMING = /\b(?:create\s+(?:unlogged\s+)?(?:table|sequence)(?:\s+if\s+not\s+exists)?|rename\s+to)\s+(\w+)/gi;

/** The schema may hold other people's tables too. Those are neither read nor emptied. */
async function ownNames(): Promise<string[]> {
  const texts = (await migrationNames()).map(migrationText);
  return [...(await Promise.all(texts)).join('\n').matchAll(NAMING)].map(([, name = '']) => name.toLowerCase());
}

export async function ownTables(db: Database): Promise<TableShape[]> {
  const { rows } = await sql<TableShape>`
    select relname as name, array(
      select attname::text from pg_attribute
      where attrelid = pg_class.oid and attnum > 0 and not attisdropped and attgenerated = '' order by attnum
    ) as columns
    from pg_class
    where relkind = 'r' and relnamespace = (select oid from pg_namespace where nspname = current_schema())
      and relname = any(${await ownNames()})
    order by relname`.execute(db);
  return rows;
}

/** The last number that each sequence gave, those of identity columns included. */
export async function ownSequences(db: Database): Promise<Record<string, number>> {
  const names = await ownNames();
  const { rows } = await sql<{ name: string; last: number }>`
    select sequencename as name, coalesce(last_value, 0) as last from pg_sequences
    where schemaname = current_schema() and (sequencename = any(${names}) or exists (
      select from pg_depend join pg_class as owner on owner.oid = refobjid
      where objid = format('%I.%I', schemaname, sequencename)::regclass and classid = 'pg_class'::regclass
        and refclassid = 'pg_class'::regclass and owner.relname = any(${names})))
    order by 1`.execute(db);
  return Object.fromEntries(rows.map(({ name, last }) => [name, last]));
}

/** The newest migration that has run, if any has. */
export async function schemaVersion(db: Database): Promise<string | undefined> {
  const found = await sql`select where to_regclass('kysely_migration') is not null`.execute(db);
  if (found.rows.length === 0) return undefined;
  const { rows } = await sql<{ name: string | null }>`
    select max(name collate "C") as name from kysely_migration`.execute(db);
  return rows[0]?.name ?? undefined;
}
