import { DepositFault } from '../../sword-client/deposit-fault.ts';
import { depositFile, type FileDeposit, type Place } from '../../sword-client/deposit-file.ts';
import { chooseCollection } from '../../sword-client/service-document.ts';
import { TRIAL_NAMES, type TrialName, type TrialResult, tryFault } from '../../sword-client/trials.ts';
import { depositRecord, readRecord } from './deposit-record.ts';
import { localFile } from './local-file.ts';
import type { ServerOptions } from './servers.ts';
import { EXIT, factLines, type ServerResult, atEachServer } from './server-session.ts';

export interface SwordDepositOptions extends ServerOptions, Omit<FileDeposit, 'content' | 'noOp'> {
  readonly type?: string;
  /** Commander sets this to false when `--no-op` is given. */
  readonly op: boolean;
  readonly fault?: readonly string[];
  readonly metadata?: string;
  readonly key?: string;
}

export async function deposit(paths: readonly string[], options: SwordDepositOptions): Promise<void> {
  const { metadata, key, packaging, type, slug, inProgress, force, fault, op, onBehalfOf } = options;
  if (metadata) {
    const forOneFile = { packaging, type, slug, 'in-progress': inProgress, force, fault, 'no-op': !op };
    const [misplaced] = Object.entries(forOneFile).find(([, value]) => value) ?? [];
    if (misplaced) throw new Error(`--${misplaced} is for a file that is sent as it is, and not with --metadata.`);
    const record = await readRecord(metadata, key);
    const files = await Promise.all(paths.map((path) => localFile(path)));
    const repeat = files.find(({ name }, at) => files.findIndex((other) => other.name === name) < at);
    if (repeat) throw new Error(`Two of the files are named ${repeat.name}.`);
    return atEachServer(options, depositRecord(record, files, onBehalfOf));
  }

  const [path, ...others] = paths;
  if (!path || others.length > 0 || key)
    throw new Error('Give one file or package; or --metadata, with any number of files.');
  const faults = faultsNamed(fault ?? []);
  const file = { content: await localFile(path, type), packaging, slug, inProgress, force, onBehalfOf, noOp: !op };
  return atEachServer(options, async (session) => {
    const { service, platform } = await session.discover();
    const collection = chooseCollection(service, session.server.collection);
    if (typeof collection === 'string') throw new Error(collection);
    const place = { service, collection, wire: session.wire };
    if (faults.length > 0) return tryFaults(faults, file, place);
    return send(file, place).catch((error: unknown) => {
      const isDoubtful = platform === 'eprints' && error instanceof DepositFault && error.details.status === 400;
      throw isDoubtful ? new DepositFault('unknown', error.message, error.details) : error;
    });
  });
}

async function send(file: FileDeposit, place: Place): Promise<ServerResult> {
  const { status, id, address, state, message, page } = await depositFile(file, place);
  const facts = { id, address, state, message, page };
  const [result, heading] = file.noOp ? ['dry_run', 'The dry run succeeded'] : ['deposited', 'Deposited'];
  return {
    exit: EXIT.done,
    facts: { result, status, collection: place.collection.url, ...facts },
    lines: [`${heading} in "${place.collection.title}" (${status}).`, ...factLines(facts)],
  };
}

function faultsNamed(names: readonly string[]): TrialName[] {
  const wanted = names.flatMap((name) => name.split(','));
  const stranger = wanted.find((name) => ![...TRIAL_NAMES, 'all'].includes(name));
  if (stranger) throw new Error(`There is no fault "${stranger}". Choose from ${TRIAL_NAMES.join(', ')} and all.`);
  return TRIAL_NAMES.filter((name) => wanted.includes(name) || wanted.includes('all'));
}

const EXIT_OF_VERDICT = { passed: EXIT.done, allowed: EXIT.done, failed: EXIT.refused, unknown: EXIT.unknown };

async function tryFaults(faults: readonly TrialName[], file: FileDeposit, place: Place): Promise<ServerResult> {
  const trials: TrialResult[] = [];
  for (const fault of faults) trials.push(await tryFault(fault, file, place));
  const lineOf = ({ verdict, message, address }: TrialResult): string =>
    `${verdict}. ${message}${address ? ` The item is at ${address}` : ''}`;
  return {
    exit: Math.max(...trials.map(({ verdict }) => EXIT_OF_VERDICT[verdict])),
    facts: { result: 'tested', trials },
    lines: factLines(Object.fromEntries(trials.map((trial) => [trial.fault, lineOf(trial)]))),
  };
}
