import { setMaxListeners } from 'node:events';
import { type Running, together } from './repeat.ts';

export interface Drain {
  /** Take on nothing more. */
  readonly stopping: AbortSignal;
  /** Break off what is under way. */
  readonly givingUp: AbortSignal;
}

/** Starts workers which, when stopped, get some seconds to finish what they have in hand. */
export function withDrain(seconds: number, start: (drain: Drain) => readonly Running[]): Running {
  const [stopping, givingUp] = [new AbortController(), new AbortController()];
  setMaxListeners(0, stopping.signal, givingUp.signal);
  const workers = together(start({ stopping: stopping.signal, givingUp: givingUp.signal }));
  return {
    async stop() {
      stopping.abort();
      const patience = setTimeout(() => givingUp.abort(), seconds * 1000);
      await workers.stop().finally(() => clearTimeout(patience));
    },
  };
}
