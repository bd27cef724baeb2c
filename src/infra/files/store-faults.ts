import { isDiskFull } from '../postgres/faults.ts';
import { errorMessage } from '../start-error.ts';

/** The disk or bucket is not there, or does not answer. The same request may work later. */
export class FileStoreUnavailable extends Error {
  constructor(cause: unknown) {
    // The cause is not attached: an S3 error holds its signed request, which would end up in the log.
    super(`The file store is unavailable (${errorMessage(cause)}).`);
  }
}

/** The store answers, and does not have these bytes. */
export class FileMissing extends Error {
  constructor(readonly sha256: string) {
    super(`The file store has no file ${sha256}.`);
  }
}

export function diskFault(error: unknown): never {
  throw isDiskFull(error) ? error : new FileStoreUnavailable(error);
}
