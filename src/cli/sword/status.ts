import { SUBMITTED } from '../../platforms/remote-status.ts';
import { fetchItemReport } from '../../sword-client/item-report.ts';
import type { ServerOptions } from './servers.ts';
import { EXIT, factLines, type ServerResult, type ServerSession, atEachServer } from './server-session.ts';

export function status(item: string, options: ServerOptions): Promise<void> {
  if (options.to || options.servers) return atEachServer(options, (session) => askPlatform(item, session));
  if (!/^https?:/i.test(item)) throw new Error(`Give the item's address, or name its server with --to.`);
  return atEachServer({ ...options, to: [item] }, async ({ server, wire }) => {
    const { id, title, state = 'unknown', terms, message, page } = await fetchItemReport(server.url, wire);
    return shown({ id, title, state, terms, message, page });
  });
}

/** Asks through the platform's adapter, because arXiv, HAL and Dataverse each report status differently. */
async function askPlatform(id: string, session: ServerSession): Promise<ServerResult> {
  const { connect, platform } = await session.discover();
  const client = connect();
  if (!client.capabilities.polls) throw new Error(`The platform ${platform} cannot be asked about an item.`);
  const remote = await client.adopt(id, session.server.username, session.call);
  // `poll` returns the last state when it learns nothing, so this placeholder reveals that case.
  const unanswered = { ...SUBMITTED, message: 'The server names no state that Offprint knows.' };
  const answer = await client.poll({ remote, last: unanswered }, session.call);
  const { state, message, url } = answer;
  return shown({ id: remote.id, state: message === unanswered.message ? 'unknown' : state, message, page: url });
}

function shown(facts: Parameters<typeof factLines>[0]): ServerResult {
  return { exit: EXIT.done, facts: { result: 'found', ...facts }, lines: factLines(facts) };
}
