import { SUBMITTED } from '../../platforms/remote-status.ts';
import { fetchItemReport } from '../../sword-client/item-report.ts';
import type { ServerOptions } from './servers.ts';
import { EXIT, factLines, type Outcome, type Visit, visitServers } from './visit.ts';

export function status(item: string, options: ServerOptions): Promise<number> {
  if (options.to || options.servers) return visitServers(options, (visit) => askPlatform(item, visit));
  if (!/^https?:/i.test(item)) throw new Error(`Give the item's address, or name its server with --to.`);
  return visitServers({ ...options, to: [item] }, async ({ server, wire }) => {
    const { id, title, state = 'unknown', terms, message, page } = await fetchItemReport(server.url, wire);
    return shown({ id, title, state, terms, message, page });
  });
}

/** arXiv, HAL and Dataverse each report in a way of their own. */
async function askPlatform(id: string, visit: Visit): Promise<Outcome> {
  const { connect, platform } = await visit.discover();
  const client = connect();
  if (!client.capabilities.polls) throw new Error(`The platform ${platform} cannot be asked about an item.`);
  const remote = await client.adopt(id, visit.server.username, visit.call);
  // What comes back unchanged is no answer.
  const unanswered = { ...SUBMITTED, message: 'The server names no state that Offprint knows.' };
  const answer = await client.poll({ remote, last: unanswered }, visit.call);
  const { state, message, url } = answer;
  return shown({ id: remote.id, state: message === unanswered.message ? 'unknown' : state, message, page: url });
}

function shown(facts: Parameters<typeof factLines>[0]): Outcome {
  return { exit: EXIT.done, facts: { result: 'found', ...facts }, lines: factLines(facts) };
}
