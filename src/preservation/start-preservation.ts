import { MINUTE, SECOND } from '../infra/backoff.ts';
import { withDrain } from '../infra/drain.ts';
import { type FileStore, openSecondFileStore } from '../infra/files/file-store.ts';
import { repeat, type Running } from '../infra/repeat.ts';
import type { Context } from '../repository/context.ts';
import type { Checker } from './check-files.ts';
import { preservationSettings } from './preservation-settings.ts';
import { advanceRound } from './rounds.ts';
import { copyNewFiles, removeErasedCopies } from './second-copies.ts';

export function startPreservation({ db, files, log, settings, environment }: Context): Running {
  const { verifyDays, hasSecondStore } = preservationSettings(environment);

  let second: FileStore | undefined;

  // A second store that cannot be opened must not keep the service from starting.
  async function checker(signal: AbortSignal): Promise<Checker> {
    second ??= await openSecondFileStore(settings.dataFolder, environment);
    return { db, stores: { first: files, second }, log, signal };
  }

  async function copy(signal: AbortSignal): Promise<void> {
    const opened = await checker(signal);
    try {
      await copyNewFiles(opened);
      await removeErasedCopies(opened);
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  }

  const loops = withDrain(0, ({ stopping }) => [
    repeat(log, 'checking files', 2 * SECOND, async () =>
      (await advanceRound(db, verifyDays, () => checker(stopping), stopping)) ? 0 : undefined,
    ),
    ...(hasSecondStore ? [repeat(log, 'making second copies of files', 5 * MINUTE, () => copy(stopping))] : []),
  ]);
  return {
    async stop() {
      await loops.stop();
      await second?.close();
    },
  };
}
