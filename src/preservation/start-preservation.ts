import { type FileStore, openSecondFileStore } from '../infra/files/file-store.ts';
import { repeat, type Running, together } from '../infra/repeat.ts';
import type { Context } from '../repository/context.ts';
import type { Checker } from './check-files.ts';
import { preservationSettings } from './preservation-settings.ts';
import { advanceRound } from './rounds.ts';
import { tendSecondCopies } from './second-copies.ts';

const LOOK_MS = 2000;
const COPY_MS = 300_000;

export function startPreservation({ db, files, log, settings, environment }: Context): Running {
  const { verifyDays, hasSecondStore } = preservationSettings(environment);
  const stopping = new AbortController();
  let second: FileStore | undefined;

  // A second store that cannot be opened must not keep the service from starting.
  async function checker(): Promise<Checker> {
    second ??= await openSecondFileStore(settings.dataFolder, environment);
    return { db, stores: { first: files, second }, log, signal: stopping.signal };
  }

  async function copy(): Promise<void> {
    await tendSecondCopies(await checker()).catch((error: unknown) => {
      if (!stopping.signal.aborted) throw error;
    });
  }

  const loops = together([
    repeat(log, 'checking files', LOOK_MS, () => advanceRound(db, verifyDays, checker, stopping.signal)),
    ...(hasSecondStore ? [repeat(log, 'making second copies of files', COPY_MS, copy)] : []),
  ]);
  return {
    async stop() {
      stopping.abort();
      await loops.stop();
      await second?.close();
    },
  };
}
