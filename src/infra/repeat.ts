import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from './log.ts';

export interface Running {
  /** Resolves once the work in progress has finished. */
  stop(): Promise<void>;
}

const PAUSE_AFTER_ERROR_MS = 2000;

/** Runs a task now, then after each pause. The task may return the length of its next pause, such as 0. */
export function repeat(log: Log, name: string, pauseMs: number, task: () => Promise<number | void>): Running {
  const stopping = new AbortController();
  const loop = async (): Promise<void> => {
    while (!stopping.signal.aborted) {
      let pause = Math.max(pauseMs, PAUSE_AFTER_ERROR_MS);
      try {
        pause = (await task()) ?? pauseMs;
      } catch (error) {
        log.warn({ err: error }, `${name} failed, and will be tried again`);
      }
      if (pause > 0) await sleep(pause, undefined, { signal: stopping.signal }).catch(() => {});
    }
  };
  const finished = loop();
  return {
    stop() {
      stopping.abort();
      return finished;
    },
  };
}

export function together(parts: readonly Running[]): Running {
  return {
    async stop() {
      await Promise.all(parts.map((part) => part.stop()));
    },
  };
}
