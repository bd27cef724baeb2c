import { defineConfig } from 'vitest/config';
import { SlowFilesFirst } from './test/support/slow-files-first.ts';

const common = {
  testTimeout: 180_000,
  hookTimeout: 180_000,
  globalSetup: ['test/support/start-postgres.ts', 'test/support/rebuild-on-change.ts'],
  // Loading Offprint takes longer than most test files do, so each worker loads it once for all of its files.
  isolate: false,
};
const suite = (name: string) => ({ test: { ...common, name, include: [`test/${name}/**/*.test.ts`] } });

export default defineConfig({
  test: {
    // Many tests wait for a poll, so four suit even two cores. More could use up Postgres's 200 connections.
    maxWorkers: 4,
    sequence: { sequencer: SlowFilesFirst },
    projects: [
      {
        test: {
          ...common,
          name: 'main',
          include: ['test/**/*.test.ts'],
          exclude: ['test/{interop,browser,installed,redis}/**'],
        },
      },
      // Everything that uses a queue, again, with BullMQ on a Redis server.
      {
        test: {
          ...common,
          name: 'redis',
          include: ['test/redis/**/*.test.ts', 'test/delivery/*.test.ts', 'test/infra/queue*.test.ts'],
          // These are about rules and platforms, and give the queues no other work than the rest do.
          exclude: [
            'test/delivery/{*.property,check-target,criteria,dspace-rest,field-map,invenio,published-copies}.test.ts',
          ],
          globalSetup: [...common.globalSetup, 'test/support/start-redis.ts'],
        },
      },
      suite('interop'),
      suite('browser'),
      suite('installed'),
    ],
  },
});
