import { sql } from 'kysely';
import { type Database, inTransaction, type Transaction } from '../infra/postgres/database.ts';
import type { Secrets } from '../infra/secrets.ts';
import { StartError } from '../infra/start-error.ts';

/** Checks that this process and this database belong together, and returns the installation's id. */
export function joinInstallation(db: Database, secrets: Secrets): Promise<string> {
  return inTransaction(db, async (trx) => {
    const found = await trx
      .selectFrom('installation')
      .select(['id', 'cluster', 'secret_check'])
      .select(sql<string>`(select system_identifier::text from pg_control_system())`.as('running_on'))
      .forUpdate()
      .executeTakeFirstOrThrow();
    const check = secrets.sign('secret-check', '');
    if (found.secret_check !== null && found.secret_check !== check) {
      throw new StartError(
        'OFFPRINT_SECRET is not the key that this database was set up with. Give every process the same one, or run `offprint adopt-secret` if it is lost.',
      );
    }
    if (found.cluster !== null && found.cluster !== found.running_on) await restartChangeLog(trx);
    await trx.updateTable('installation').set({ cluster: found.running_on, secret_check: check }).execute();
    return found.id;
  });
}

/** Transaction ids mean nothing in another cluster: clients' cursors expire, and our own readers start again. */
async function restartChangeLog(trx: Transaction): Promise<void> {
  await sql`
    with unread as (
      update changes set txid = pg_current_xact_id()
      where txid >= (select coalesce(min(pg_snapshot_xmin(done)), '0') from change_readers) returning id
    ), others as (
      delete from changes where id not in (select id from unread)
    ), readers as (
      update change_readers set done = default, until = null, after_txid = default, after_id = default
    )
    update installation set epoch = gen_random_uuid(), pruned_through = default`.execute(trx);
}

export async function checkDatabase(db: Database): Promise<void> {
  await db.selectFrom('installation').select('id').executeTakeFirstOrThrow();
}

/** After the key is lost: whatever was encrypted with the old one has to be entered again. */
export async function forgetSecret(db: Database): Promise<void> {
  await db.updateTable('installation').set({ secret_check: null }).execute();
}
