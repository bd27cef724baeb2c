import { execFileSync } from 'node:child_process';
import { chown, mkdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createLog } from '../../src/infra/log.ts';
import { freePort } from '../../src/infra/postgres/embedded.ts';
import { postgresUser } from '../../src/infra/postgres/postgres-user.ts';
import { startPostmaster } from '../../src/infra/postgres/postmaster.ts';
import { eventually } from './eventually.ts';

const bin = process.env['OFFPRINT_TEST_POSTGRES_15'] ?? '/usr/lib/postgresql/15/bin';

/** The oldest supported Postgres, from Debian's package, in a folder of the caller's; with fsync on. */
export async function startPostgres15(parent: string) {
  const user = await postgresUser(parent);
  const folder = join(parent, 'postgres-15');
  await mkdir(folder);
  await chown(folder, user.uid ?? -1, user.gid ?? -1);
  execFileSync(
    join(bin, 'initdb'),
    ['-D', folder, '-U', 'offprint', '-A', 'trust', '-E', 'UTF8', '--locale=C.UTF-8', '--no-sync'],
    { ...user, cwd: folder },
  );
  const cluster = { folder, bin, user, port: await freePort() };
  const start = () => eventually(() => startPostmaster(cluster, createLog('silent')));
  let postmaster = await start();
  return {
    url: `postgres://offprint@127.0.0.1:${cluster.port}/postgres`,
    stop: () => postmaster.stop(),
    /** SIGKILL for the postmaster and every backend, so that the next start has to recover. */
    async crash() {
      const pid = Number.parseInt(await readFile(join(folder, 'postmaster.pid'), 'utf8'));
      const children = (await readFile(`/proc/${pid}/task/${pid}/children`, 'utf8')).split(' ').filter(Boolean);
      for (const each of [pid, ...children.map(Number)]) {
        try {
          process.kill(each, 'SIGKILL');
        } catch {
          // It ended by itself meanwhile.
        }
      }
      await postmaster.exited;
    },
    async start() {
      postmaster = await start();
    },
  };
}
