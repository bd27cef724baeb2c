import { randomBytes } from 'node:crypto';
import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import pg from 'pg';

export async function query(url: string, text: string, values?: unknown[]): Promise<any[]> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/** An empty database, or a copy of the one at the address `original`, to which nothing may be connected. */
export async function createDatabase(original?: string) {
  const server = process.env['OFFPRINT_TEST_POSTGRES']!;
  const name = `test_${randomBytes(6).toString('hex')}`;
  await query(server, `create database ${name} template ${original ? new URL(original).pathname.slice(1) : 'default'}`);
  return Object.assign(new URL(server), { pathname: name }).href;
}

/** Removed when the run ends. */
export function scratchFolder() {
  return mkdtemp(join(process.env['OFFPRINT_TEST_FOLDER'] ?? tmpdir(), 'scratch-'));
}

export const ADMIN_PASSWORD = 'admin-password';

/** The settings of a new, empty installation; on Redis in the Redis suite. */
export async function freshEnvironment(databaseUrl?: string): Promise<Record<string, string | undefined>> {
  return {
    PORT: '0',
    DATABASE_URL: databaseUrl ?? (await createDatabase()),
    REDIS_URL: await unusedRedisDatabase(),
    OFFPRINT_DATA: await scratchFolder(),
    OFFPRINT_ADMIN_PASSWORD: ADMIN_PASSWORD,
    OFFPRINT_LOG_LEVEL: process.env['OFFPRINT_LOG_LEVEL'] ?? 'error',
  };
}

async function unusedRedisDatabase() {
  const server = process.env['OFFPRINT_TEST_REDIS'];
  if (!server) return undefined;
  const redis = new Redis(server);
  const number = await redis.incr('databases-in-use');
  redis.disconnect();
  return `${server}/${number}`;
}
