import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Response } from 'express';

type Text = string | Buffer;

const SHORT_REPLY = 16_384;

/** Writes at the client's pace, and stops asking for more once the client has gone. */
export async function streamText(response: Response, chunks: AsyncIterable<Text> | Iterable<Text>): Promise<void> {
  // Held back, so that a short reply is one write with a Content-Length.
  let start = '';
  for await (const chunk of chunks) {
    if (!response.headersSent && start.length + chunk.length < SHORT_REPLY) {
      start += chunk.toString();
      continue;
    }
    if (start) response.write(start);
    start = '';
    if (!response.write(chunk)) await drained(response);
    if (response.destroyed) return;
  }
  response.end(start);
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
