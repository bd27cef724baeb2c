import { setTimeout as sleep } from 'node:timers/promises';
import { basicCredentials, type Credentials, type Reply } from '../infra/outbound/outbound.ts';
import { retryAfterMs } from '../infra/outbound/retry-after.ts';
import type { Context } from '../repository/context.ts';
import { type Remote, SourceFault } from './kinds/pull.ts';
import type { SourceRow } from './tables.ts';

/** After a longer Retry-After the job ends, and a later one resumes from the saved position. */
const LONGEST_WAIT_MS = 60_000;
const MOST_WAITS = 5;

export function credentialsOf({ secrets }: Context, source: SourceRow): Credentials | undefined {
  const password = source.sealed_password ? secrets.decrypt(source.sealed_password) : '';
  return source.username ? basicCredentials(source.url, source.username, password) : undefined;
}

export function connectToSource(context: Context, source: SourceRow, signal: AbortSignal): Remote {
  const { limits } = context.settings;
  const credentials = credentialsOf(context, source);
  return {
    url: source.url,
    metadataPrefix: source.metadata_prefix,
    sets: source.sets,
    remoteUserid: source.remote_userid,
    limits,
    failures: source.failures,
    async get(url, headers): Promise<Reply> {
      for (let waits = 0; ; waits++) {
        const reply = await context.outbound.send({
          url,
          headers,
          credentials,
          signal,
          maxReplyBytes: limits.maxListBytes,
        });
        const { status } = reply;
        const answered = `${new URL(reply.url).host} answered with status ${status}.`;
        if (status === 401 || status === 403)
          throw new SourceFault(`${answered} Check the user name and password.`, undefined, status);
        if (status < 500 && status !== 429) return reply;
        const delay = retryAfterMs(reply.headers);
        if (delay === undefined || delay > LONGEST_WAIT_MS || waits === MOST_WAITS)
          throw new SourceFault(answered, delay, status);
        await sleep(delay, undefined, { signal });
      }
    },
  };
}
