import { createLog } from '../infra/log.ts';
import type { Database } from '../infra/postgres/database.ts';
import { loadSettings } from '../infra/settings.ts';
import { randomPassword, setPasswordOnServer } from '../repository/accounts/accounts.ts';
import { forgetSecret } from '../repository/installation.ts';
import { openDatabase } from './open-context.ts';
import { Teardown } from './teardown.ts';

export async function resetPassword(account: string): Promise<void> {
  const password = randomPassword();
  await withDatabase((db) => setPasswordOnServer(db, account, password));
  console.log(`The new password of ${account} is: ${password}`);
}

export async function adoptSecret(): Promise<void> {
  await withDatabase(forgetSecret);
  console.log('The next start adopts its OFFPRINT_SECRET. Then enter the passwords of targets and sources again.');
}

/** Opens only the database, because these commands must work without the secret, Redis or the file store. */
function withDatabase(work: (db: Database) => Promise<void>): Promise<void> {
  const settings = loadSettings(process.env);
  return Teardown.after(async (teardown) =>
    work((await openDatabase(settings, createLog(settings.logLevel), teardown)).db),
  );
}
