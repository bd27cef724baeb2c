import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { shareReads } from '../../src/infra/share-reads.ts';

test('those who ask during a read share the next one, and none gets a value from before they asked', async () => {
  const share = shareReads<string, number>();
  const stored = { value: 1, reads: 0 };
  async function read() {
    const { value } = stored;
    stored.reads++;
    await setImmediate();
    return value;
  }
  const first = share('key', read);
  stored.value = 2;
  expect(await Promise.all([first, share('key', read), share('key', read), share('key', read)])).toEqual([1, 2, 2, 2]);
  expect(stored.reads).toBe(2);
});

test('a failed read is not passed on to those who asked after it began', async () => {
  const share = shareReads<string, string>();
  const asked = [share('key', () => Promise.reject(new Error('away'))), share('key', async () => 'back')];
  expect(await Promise.allSettled(asked)).toMatchObject([{ status: 'rejected' }, { value: 'back' }]);
});
