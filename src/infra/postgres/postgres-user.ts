import { execFile } from 'node:child_process';
import { chmod, stat } from 'node:fs/promises';
import { userInfo } from 'node:os';
import { promisify } from 'node:util';
import { StartError } from '../start-error.ts';

const run = promisify(execFile);

/** Empty when Postgres runs as ourselves. */
export interface PostgresUser {
  readonly uid?: number;
  readonly gid?: number;
}

/** Postgres refuses to run as root, so root runs it as `nobody`, who must be able to reach the data folder. */
export async function postgresUser(dataFolder: string): Promise<PostgresUser> {
  if (process.getuid?.() !== 0) {
    try {
      userInfo();
      return {};
    } catch {
      throw new StartError(
        `Embedded Postgres needs a user with a name, and uid ${process.getuid?.()} has none. Add it to /etc/passwd, or set DATABASE_URL.`,
      );
    }
  }
  const idOf = async (flag: string): Promise<number> => Number((await run('id', [flag, 'nobody'])).stdout);
  const user = { uid: await idOf('-u'), gid: await idOf('-g') };
  await chmod(dataFolder, (await stat(dataFolder)).mode | 0o011);
  try {
    await run('test', ['-x', dataFolder], { ...user, cwd: '/' });
    return user;
  } catch {
    throw new StartError(
      `As root, Offprint runs Postgres as "nobody", who cannot reach ${dataFolder}. Set OFFPRINT_DATA to a folder whose parents others may enter, such as /var/lib/offprint.`,
    );
  }
}
