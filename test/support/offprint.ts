import { startOffprint } from '../../src/cli/start-offprint.ts';
import { clientOf } from './client.ts';
import { ADMIN_PASSWORD, freshEnvironment } from './database.ts';
import { createMigratedDatabase } from './migrated-database.ts';

export type TestOffprint = Awaited<ReturnType<typeof startTestOffprint>>;

/** A whole Offprint in this process, on a database of its own. Pass another's `environment` as `env` to share that. */
export async function startTestOffprint({
  env = {},
  workers = true,
}: { env?: Record<string, string | undefined>; workers?: boolean } = {}) {
  const environment =
    env['DATABASE_URL'] && env['OFFPRINT_DATA']
      ? env
      : { ...(await freshEnvironment(await createMigratedDatabase())), ...env };
  const offprint = await startOffprint(environment, { api: true, workers });
  const url = offprint.url!;
  const admin = clientOf(url, 'admin', ADMIN_PASSWORD);
  let accounts = 0;
  return {
    url,
    environment,
    context: offprint.context,
    admin,
    anonymous: clientOf(url),
    stop: () => offprint.stop(),
    /** A new account, and a client signed in as it. */
    async account(role = 'researcher', { name = `${role}${++accounts}@example.org`, acts_for = [] as string[] } = {}) {
      await admin.ok('POST', '/api/accounts', { name, password: `password of ${name}`, role, acts_for });
      return clientOf(url, name, `password of ${name}`);
    },
  };
}
