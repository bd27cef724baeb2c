import { prettifyError, ZodError } from 'zod';
import { connectTarget } from '../../delivery/target-client/connect-target.ts';
import type { TargetClient } from '../../delivery/target-client/target-client.ts';
import { basicCredentials, createOutbound, type Outbound } from '../../infra/outbound/outbound.ts';
import { errorMessage } from '../../infra/start-error.ts';
import { type PlatformName, platformNamed } from '../../platforms/platforms.ts';
import { recognisePlatform } from '../../platforms/recognise.ts';
import type { JsonValue } from '../../record/record.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import { discoverService } from '../../sword-client/discover.ts';
import type { Service } from '../../sword-client/service-document.ts';
import { type CallOptions, createWire, type ExchangeSummary, type Wire } from '../../sword-client/wire.ts';
import { plainText, printJson } from '../remote/output.ts';
import { type Server, type ServerOptions, serversOf } from './servers.ts';

/** Exit codes. With several servers, the command exits with the highest. */
export const EXIT = { done: 0, untried: 1, refused: 2, unknown: 3 } as const;

/** What happened at one server: `facts` for `--json`, and `lines` for people. */
export interface ServerResult {
  readonly exit: number;
  readonly facts: object;
  readonly lines: readonly string[];
}

export interface ServerSession {
  readonly server: Server;
  readonly wire: Wire;
  readonly call: CallOptions;
  readonly discover: () => Promise<DiscoveredService>;
}

export interface DiscoveredService {
  readonly url: string;
  readonly service: Service;
  readonly platform: PlatformName;
  readonly connect: (options?: object) => TargetClient;
}

/** Does `work` at all the servers at once, prints the outcomes in order, and sets the exit code. */
export async function atEachServer(
  options: ServerOptions,
  work: (session: ServerSession) => Promise<ServerResult>,
): Promise<void> {
  const seconds = Number(options.timeout);
  if (!(seconds > 0 && seconds <= 86_400)) throw new Error('--timeout takes a number of seconds, up to 86400.');
  const servers = await serversOf(options);
  const outbound = createOutbound({ silenceMs: seconds * 1000, totalMs: 86_400_000 });
  const call = { log: options.verbose ? showExchange : undefined };
  const outcomes = await Promise.all(
    servers.map(async (server) => ({
      server,
      ...(await work(sessionOf(server, outbound, call)).catch(resultOfFault)),
    })),
  );
  outbound.close();
  if (options.json) printJson(outcomes.map(({ server, facts }) => ({ server: server.url, ...facts })));
  else {
    const paragraphs = outcomes.map(({ server, lines }) =>
      [server.url, ...lines.map((line) => `  ${plainText(line)}`)].join('\n'),
    );
    console.log(paragraphs.join('\n\n'));
  }
  process.exitCode = Math.max(...outcomes.map(({ exit }) => exit));
}

function sessionOf(server: Server, outbound: Outbound, call: CallOptions): ServerSession {
  const { username, password } = server;
  const basic = basicCredentials(server.url, username, password);
  const credentials = username ? basic : password ? { ...basic, authorization: `Bearer ${password}` } : undefined;
  const wire = createWire({ ...call, outbound, credentials, secrets: [password || username] });

  async function discover(): Promise<DiscoveredService> {
    const { url, ...first } =
      server.platform === 'em-loader'
        ? { url: server.url, ...(await platformNamed('em-loader').discover(server, wire)) }
        : await discoverService(server.url, wire);
    if (credentials && new URL(url).origin !== credentials.origin)
      throw new Error(`The page leads to ${url}. Give that address, if your credentials are meant for it.`);
    const platform = server.platform ?? recognisePlatform(first);
    // DSpace and Dataverse give their upload limit in a nonstandard unit, which their adapters convert.
    const service = ['dspace', 'dataverse'].includes(platform)
      ? await platformNamed(platform).discover({ url, username }, wire)
      : first;
    const connect = (options = {}): TargetClient =>
      connectTarget({ ...server, url, platform, options: { ...server.options, ...options } }, outbound);
    return { url, service, platform, connect };
  }

  return {
    server,
    wire,
    call,
    // Discovery sends no deposit, so any failure becomes a plain error, which is reported as not tried.
    discover: () => discover().catch((error: unknown) => Promise.reject(new Error(errorMessage(error)))),
  };
}

function resultOfFault(error: unknown): ServerResult {
  const fault = error instanceof DepositFault ? error : undefined;
  const { status, code } = fault?.details ?? {};
  const message = error instanceof ZodError ? prettifyError(error) : errorMessage(error);
  const [exit, result, heading] = VERDICTS[fault?.kind ?? 'target'];
  return { exit, facts: { result, status, code, message }, lines: [`${heading} ${message}`] };
}

const VERDICTS = {
  target: [EXIT.untried, 'failed', 'Failed:'],
  retry: [EXIT.untried, 'failed', 'Failed:'],
  refused: [EXIT.refused, 'refused', 'Refused:'],
  unknown: [EXIT.unknown, 'unknown', 'It may have been stored; look there before you send it again.'],
} as const;

/** Returns a `name: value` line for each fact that has a value. */
export function factLines(facts: Readonly<Record<string, JsonValue | undefined>>, indent = ''): string[] {
  const width = Math.max(...Object.keys(facts).map((name) => name.length)) + 1;
  return Object.entries(facts).flatMap(([name, value]) =>
    plainText(value) ? [`${indent}${`${name}:`.padEnd(width)} ${plainText(value)}`] : [],
  );
}

function showExchange({ method, url, requestHeaders, requestBytes, status, reply, ms }: ExchangeSummary): void {
  const lines = [
    `> ${method} ${url}${requestBytes > 0 ? ` (${requestBytes} bytes)` : ''}`,
    ...Object.entries(requestHeaders).map(([name, value]) => `> ${name}: ${value}`),
    `< ${status ?? 'no reply'} after ${ms} ms`,
    ...reply.split(/\r?\n/).map((line) => `< ${line}`),
  ];
  console.error(lines.map(plainText).join('\n'));
}
