import { randomUUID } from 'node:crypto';
import { categoriesOf } from '../../delivery/routing/route.ts';
import type { Sent, TargetClient } from '../../delivery/target-client/target-client.ts';
import { outgoingRecord } from '../../platforms/outgoing-record.ts';
import type { DepositProgress, OutgoingFile, OutgoingItem } from '../../platforms/platform.ts';
import { visibilityOf } from '../../record/access.ts';
import { completeRecord } from '../../record/fields.ts';
import type { BibRecord } from '../../record/record.ts';
import { recordProblem } from '../../record/validate.ts';
import { openContent } from '../../repository/access.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import type { CallOptions } from '../../sword-client/wire.ts';
import { readListFile } from '../sync/list-file.ts';
import { EXIT, factLines, type ServerResult, type ServerSession } from './server-session.ts';

/** Reads the entry with this key from a bibliography file, or its only entry if there is no key. */
export async function readRecord(path: string, key: string | undefined): Promise<BibRecord> {
  const { entries } = await readListFile(path, {});
  const [entry, ...others] = entries.filter((one) => key === undefined || one.key === key);
  const keys = entries.slice(0, 10).map((one) => one.key);
  if (!entry || others.length > 0) {
    const problem = entry ? `has ${entries.length} entries` : `has no entry "${key ?? ''}"`;
    throw new Error(`${path} ${problem}. Choose one with --key, such as ${keys.join(', ')}.`);
  }
  const problem = entry.problem ?? recordProblem(entry.record);
  if (problem) throw new Error(`${path}: ${problem}`);
  if (visibilityOf(entry.record) !== 'public')
    throw new Error(`The entry in ${path} is not public, and a deposit would not keep it closed.`);
  return completeRecord(entry.record);
}

/** Every server gets the same marker, as it would from a running Offprint. */
export function depositRecord(
  record: BibRecord,
  files: readonly OutgoingFile[],
  owner: string | undefined,
): (session: ServerSession) => Promise<ServerResult> {
  const open = openContent({ record, files });
  if (open.filesOpenAt) throw new Error('The entry is under embargo, and a deposit would not keep its files closed.');
  const marker = `urn:uuid:${randomUUID()}`;
  return async ({ discover, server, call }) => {
    const { connect, platform } = await discover();
    const client = connect(owner ? { on_behalf_of: true } : {});
    const outgoing = {
      marker,
      files,
      owner: owner ?? server.username,
      ...outgoingRecord(open.record, client.capabilities),
      categories: categoriesOf(record),
    };
    const { needs, unstored } = await client.check(outgoing, call);
    if (needs.length > 0) throw new DepositFault('refused', `Nothing was sent. ${needs.join(' ')}`);
    const { progress, status } = await sendOnce(client, outgoing, call);
    const facts = { id: progress.remote.id, state: status.state, message: status.message, page: status.url, unstored };
    return {
      exit: status.state === 'rejected' ? EXIT.refused : EXIT.done,
      facts: { result: 'deposited', platform, marker, ...facts },
      lines: [`Deposited as ${platform}.`, ...factLines(facts)],
    };
  };
}

/** Sends the item once. If a reply is lost, it looks for the item and continues with it, but never makes another. */
async function sendOnce(client: TargetClient, outgoing: OutgoingItem, call: CallOptions): Promise<Sent> {
  const since = new Date();
  let progress = client.begin(outgoing);
  const save = async (saved: DepositProgress): Promise<void> => {
    progress = saved;
  };
  try {
    return await client.send({ outgoing, progress, save }, call).catch(async (error: unknown) => {
      if (!(error instanceof DepositFault) || error.kind !== 'unknown') throw error;
      const search = { sought: [{ ...outgoing, since }], held: async () => new Set<string>() };
      const [finding] = await client.lookUp(search, call).catch(() => []);
      if (finding?.outcome !== 'found') throw error;
      progress = { ...progress, remote: finding.remote };
      return client.send({ outgoing, progress, save }, call);
    });
  } catch (error) {
    if (!progress.remote || !(error instanceof DepositFault)) throw error;
    const message = `The item ${progress.remote.id} was made, but a later step failed. ${error.message}`;
    throw new DepositFault('unknown', message, error.details);
  }
}
