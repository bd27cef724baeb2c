import { once } from 'node:events';
import { chmod, mkdtemp, rm } from 'node:fs/promises';
import { Agent, type IncomingMessage, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createLog } from '../../src/infra/log.ts';
import { openEmbeddedPostgres } from '../../src/infra/postgres/embedded.ts';
import { spawnOffprint } from '../../test/support/processes.ts';

export interface Reply {
  readonly status: number;
  readonly headers: IncomingMessage['headers'];
  readonly chunks: readonly Buffer[];
}

export interface BenchServer {
  readonly url: string;
  readonly databaseUrl: string;
  readonly dataFolder: string;
  readonly pid: number | undefined;
  /** As admin. Throws unless the status is below 400 or is listed. */
  send(path: string, body?: Buffer, tolerated?: readonly number[]): Promise<Reply>;
}

export const AUTHORIZATION = `Basic ${btoa('admin:bench')}`;

/** A real `offprint serve` on embedded Postgres as it ships, with fsync on. */
export async function withServer(
  flags: readonly string[],
  work: (server: BenchServer) => Promise<void>,
): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'offprint-bench-'));
  await chmod(folder, 0o711);
  const postgres = await openEmbeddedPostgres(folder, createLog('error'));
  const settings = {
    PORT: '0',
    OFFPRINT_DATA: folder,
    OFFPRINT_ADMIN_PASSWORD: 'bench',
    NODE_OPTIONS: process.env['BENCH_NODE_OPTIONS'],
  };
  const running = spawnOffprint(['serve', ...flags], settings);
  const agent = new Agent({ keepAlive: true });
  try {
    const url = await running.ready();
    const send: BenchServer['send'] = async (path, body, tolerated = []) => {
      const sent = request(url + path, {
        agent,
        method: body ? 'POST' : 'GET',
        headers: { authorization: AUTHORIZATION },
      });
      const [response] = (await once(sent.end(body), 'response')) as [IncomingMessage];
      const chunks: Buffer[] = [];
      await once(
        response.on('data', (chunk: Buffer) => chunks.push(chunk)),
        'end',
      );
      const status = response.statusCode ?? 0;
      if (status >= 400 && !tolerated.includes(status))
        throw new Error(`${path}: ${Buffer.concat(chunks).toString()}\n${running.output.stderr}`);
      return { status, headers: response.headers, chunks };
    };
    await work({ url, databaseUrl: postgres.url, dataFolder: folder, pid: running.child.pid, send });
  } finally {
    agent.destroy();
    await running.stop();
    await postgres.stop();
    await rm(folder, { recursive: true, force: true });
  }
}

/** A figure counts only if the work was really done. */
export function expectEntries({ chunks }: Reply, count: number, action?: string): void {
  const entries = JSON.parse(Buffer.concat(chunks).toString()) as { repo_action?: string }[];
  const matching = entries.filter((entry) => entry.repo_action === action).length;
  if (matching !== count) throw new Error(`Expected ${count} entries ${action ?? 'listed'}, and got ${matching}.`);
}
