import { createReadStream } from 'node:fs';

/** The lines of a file of any length, some hundreds at a time. */
export async function* linesInBatches(path: string): AsyncGenerator<string[]> {
  let rest = '';
  for await (const chunk of createReadStream(path, { encoding: 'utf8', highWaterMark: 32 * 1024 })) {
    const lines = (rest + String(chunk)).split(/\r?\n/);
    rest = lines.pop() ?? '';
    yield lines.filter(Boolean);
  }
  if (rest) yield [rest];
}
