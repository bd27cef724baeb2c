import { destination, type Logger, pino, stdTimeFunctions } from 'pino';
import { errorCode, errorMessage } from './start-error.ts';

export type Log = Logger;

/** JSON lines on standard error; standard output is for what a command prints. */
export function createLog(level: string): Log {
  const stream = destination({ dest: 2, sync: true });
  // A full disk under the log must not take the service down with it.
  stream.on('error', () => {});
  return pino(
    {
      level,
      base: { pid: process.pid },
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      // Drivers attach clients and parameters to their errors, passwords among them.
      serializers: {
        err: (error: unknown) => ({
          message: errorMessage(error),
          code: errorCode(error) || undefined,
          stack: error instanceof Error ? error.stack : undefined,
        }),
      },
    },
    stream,
  );
}
