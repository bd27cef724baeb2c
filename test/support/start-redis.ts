import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { freePort } from '../../src/infra/postgres/embedded.ts';

/** Needs `redis-server` on the PATH. Nothing is saved to disk. */
export async function startRedisServer(wantedPort = 0) {
  const port = await freePort(wantedPort);
  const server = spawn('redis-server', [
    '--port',
    String(port),
    '--bind',
    '127.0.0.1',
    '--save',
    '',
    '--databases',
    '4096',
  ]);
  await new Promise((resolve, reject) => {
    server.stdout.on('data', (text) => String(text).includes('Ready to accept') && resolve(undefined));
    server.once('error', reject).once('exit', () => reject(new Error('redis-server stopped')));
  });
  const exited = once(server, 'exit');
  const stop = async () => {
    server.kill('SIGKILL');
    await exited;
  };
  return { port, url: `redis://127.0.0.1:${port}`, stop };
}

export default async function startRedis() {
  const redis = await startRedisServer();
  process.env['OFFPRINT_TEST_REDIS'] = redis.url;
  return redis.stop;
}
