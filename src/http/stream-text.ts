import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Response } from 'express';
import { drained } from '../infra/event-loop.ts';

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
    if (!response.write(chunk) && !response.destroyed) {
      await drained(response);
      // A fast reader drains the buffer before other requests have had a chance to run.
      await nextTurn();
    }
    if (response.destroyed) return;
  }
  response.end(start);
}
