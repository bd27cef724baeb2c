import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { text } from 'node:stream/consumers';

const INTERRUPTED = 130;

export function canAsk(): boolean {
  return Boolean(process.stdin.isTTY && process.stderr.isTTY);
}

/** Asks on standard error, which leaves standard output to results. The end of input gives `undefined`. */
export async function ask(question: string, { hidden = false } = {}): Promise<string | undefined> {
  const output = hidden ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr;
  const terminal = createInterface({ input: process.stdin, output, terminal: true });
  if (hidden) process.stderr.write(question);
  terminal.once('SIGINT', () => {
    terminal.close();
    process.stderr.write('\n');
    process.exit(INTERRUPTED);
  });
  const closed = new Promise<undefined>((resolve) => terminal.once('close', () => resolve(undefined)));
  const answer = await Promise.race([terminal.question(question).catch(() => undefined), closed]);
  terminal.close();
  if (hidden || answer === undefined) process.stderr.write('\n');
  return answer;
}

/** Reads a secret from a prompt or standard input. An argument would be visible to other users of the machine. */
export async function readSecret(what: string): Promise<string> {
  const secret = canAsk()
    ? await ask(`${what}: `, { hidden: true })
    : (await text(process.stdin)).replace(/\r?\n$/, '');
  if (!secret) throw new Error(`${what}: none was given. Type it at a terminal, or pipe it to standard input.`);
  return secret;
}
