import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Response } from 'express';

/** Writes at the client's pace, and stops asking for more once the client has gone. */
export async function streamText(response: Response, chunks: AsyncIterable<string> | Iterable<string>): Promise<void> {
  let held: string | undefined;
  // The last chunk goes with `end`, so that a short reply is one write with a Content-Length.
  for await (const chunk of chunks) {
    if (held !== undefined && held.length < 16_384) {
      held += chunk;
      continue;
    }
    if (held !== undefined && !response.write(held)) await drained(response);
    if (response.destroyed) return;
    held = chunk;
  }
  response.end(held);
}

async function drained(response: Response): Promise<void> {
  if (response.destroyed) return;
  await new Promise<void>((resolve) => {
    const done = (): void => {
      response.off('drain', done).off('close', done);
      resolve();
    };
    response.on('drain', done).on('close', done);
  });
  // A fast reader drains before the event loop has had a turn.
  await nextTurn();
}
