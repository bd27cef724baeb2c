import { loadSettings } from '../infra/settings.ts';
import { randomPassword, setPasswordOnServer } from '../repository/accounts/accounts.ts';
import { forgetSecret } from '../repository/installation.ts';
import { withDatabase } from './open-context.ts';

export async function resetPassword(account: string): Promise<void> {
  const password = randomPassword();
  await withDatabase(loadSettings(process.env), (db) => setPasswordOnServer(db, account, password));
  console.log(`The new password of ${account} is: ${password}`);
}

export async function adoptSecret(): Promise<void> {
  await withDatabase(loadSettings(process.env), forgetSecret);
  console.log('The next start adopts its OFFPRINT_SECRET. Then enter the passwords of targets and sources again.');
}
