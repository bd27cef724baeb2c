import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { type Connection, OffprintError } from '../../client/connection.ts';
import type { DeliveryStatus } from '../../delivery/reports/status.ts';
import { aligned, plainText, printJson } from '../remote/output.ts';
import { connect, remoteCommand, type RemoteOptions } from '../remote/remote-command.ts';

type TargetStatusRow = DeliveryStatus['targets'][number];

const WATCH_MS = 1000;
const CLEAR_SCREEN = '\x1b[H\x1b[J';
const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['min', 60],
] as const;

const COLUMNS: Readonly<Record<string, (target: TargetStatusRow) => string | number>> = {
  TARGET: ({ name }) => name,
  HEALTH: ({ health, backfilling }) => (backfilling ? `${health}, backfilling` : health),
  BACKLOG: ({ backlog }) => backlog,
  OLDEST: ({ backlog, oldest_waiting_seconds }) => (backlog > 0 ? duration(oldest_waiting_seconds) : '-'),
  HELD: ({ deliveries }) => deliveries.held,
  SUBMITTED: ({ deliveries }) => deliveries.submitted,
  PUBLISHED: ({ deliveries }) => deliveries.published,
  REJECTED: ({ deliveries }) => deliveries.rejected,
  ATTENTION: ({ needs_attention }) => needs_attention,
};

export function addStatusCommand(program: Command): void {
  remoteCommand(program, 'status', 'show the health and backlog of every target')
    .option('--watch', 'keep showing it as it changes, until interrupted')
    .action(async (options: RemoteOptions & { watch?: boolean }) => {
      const connection = await connect(options);
      if (options.watch) await watch(connection, options);
      else if (options.json) printJson(await readStatus(connection));
      else console.log(statusText(await readStatus(connection)));
    });
}

async function readStatus(connection: Connection): Promise<DeliveryStatus> {
  return (await connection.request<DeliveryStatus>('GET', '/api/status')).body;
}

/** Redraws a terminal, or appends each new status to a file or pipe. It keeps going if the server restarts. */
async function watch(connection: Connection, { json }: RemoteOptions): Promise<never> {
  const redraws = process.stdout.isTTY && !json;
  for (let shown: string | undefined; ; await sleep(WATCH_MS)) {
    try {
      const status = await readStatus(connection);
      const text = json ? JSON.stringify(status) : `${statusText(status)}\n`;
      if (text !== shown) console.log(redraws ? CLEAR_SCREEN + text : text);
      shown = text;
    } catch (error) {
      const mayPass = error instanceof OffprintError && (error.status === 0 || error.status >= 500);
      if (!mayPass || shown === undefined) throw error;
      if (shown !== '') console.error(`${plainText(error.message)} Still trying.`);
      shown = '';
    }
  }
}

function statusText(status: DeliveryStatus): string {
  const { regrouping } = status;
  const progress =
    regrouping &&
    `Matching the ${regrouping.items} items from before the upgrade: ${regrouping.percent}% done. New deliveries wait until then.`;
  return [progress, targetsText(status)].filter(Boolean).join('\n\n');
}

function targetsText({ targets, needs_attention, updates }: DeliveryStatus): string {
  if (targets.length === 0) return 'There are no targets yet: see offprint target add --help.';
  const rows = targets.map((target) => Object.values(COLUMNS).map((cell) => plainText(cell(target))));
  const notes = [
    ...targets.map((target) => target.health === 'failing' && failureText(target)),
    needs_attention > 0 && `Waiting for a person: ${needs_attention} (offprint delivery list --state needs_attention)`,
    ...(['conflict', 'refused'] as const).map(
      (state) =>
        updates[state] > 0 &&
        `Edits that did not arrive: ${updates[state]} (offprint delivery list --update-state ${state})`,
    ),
  ].filter(Boolean);
  return [aligned([Object.keys(COLUMNS), ...rows]), notes.join('\n')].filter(Boolean).join('\n\n');
}

function failureText({ name, failure, message }: TargetStatusRow): string {
  if (failure === 'outage') return `${name} is failing: ${plainText(message)}`;
  const remedy = failure === 'credentials' ? `change ${name} --password` : `retry ${name}`;
  return `${name} needs a person: ${plainText(message)} (offprint target ${remedy})`;
}

function duration(seconds: number): string {
  const [unit, size] = UNITS.find(([, length]) => seconds >= length) ?? ['s', 1];
  return `${Math.floor(seconds / size)} ${unit}`;
}
