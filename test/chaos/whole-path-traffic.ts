// Clients that keep writing, and remember what they were told.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import type { TestClient } from '../support/client.ts';
import { eventually } from '../support/eventually.ts';
import { article } from '../support/records.ts';
import { seeded } from './random.ts';

const CLIENTS = 4;

export type Traffic = ReturnType<typeof startTraffic>;

/** Half of the requests that fail are sent again, as a client would; the rest are abandoned. */
export function startTraffic(admin: TestClient, seed: number, pauseMs: number) {
  const acknowledged = { entries: new Map<string, string>(), files: new Map<string, string>(), packages: new Set() };
  const answers = { acknowledged: 0, broken: 0, 503: 0, 507: 0 };
  const unclear: string[] = [];
  const run = { over: false };

  async function attempt(path: string, init: Parameters<TestClient['raw']>[1]) {
    try {
      const response = await admin.raw(path, { ...init, signal: AbortSignal.timeout(120_000) });
      const text = await response.text();
      const { status, headers } = response;
      if (response.ok) return text;
      if ((status === 503 || status === 507) && headers.has('retry-after')) answers[status]++;
      else unclear.push(`${path} answered ${status}: ${text}`);
    } catch (error) {
      if ((error as Error).name === 'TimeoutError') unclear.push(`${path} was never answered`);
      answers.broken++;
    }
    return undefined;
  }

  async function client(userid: string) {
    const random = seeded(seed, userid);
    async function send(...request: Parameters<typeof attempt>) {
      for (const insists = random() < 0.5; ; await sleep(300)) {
        const text = await attempt(...request);
        if (text !== undefined) answers.acknowledged++;
        if (text !== undefined || !insists || run.over) return text;
      }
    }
    async function deposit(list: ReturnType<typeof article>[]) {
      const text = await send(`/deposit-list?userid=${userid}`, { method: 'POST', body: JSON.stringify(list) });
      const statuses = JSON.parse(text ?? '[]');
      for (const status of statuses) assert.equal(status.repo_status, 'accepted');
      return statuses;
    }

    for (let round = 0; !run.over; round++, await sleep(pauseMs)) {
      const list = Array.from({ length: 1 + random() * 5 }, (_, index) => article(`${userid}-${round}-${index}`));
      const [first] = await deposit(list);
      if (!first) continue;
      for (const { refid } of list) acknowledged.entries.set(refid, '');

      const note = `Edited in round ${round}`;
      if ((await deposit([{ ...list[0]!, note } as never])).length > 0) acknowledged.entries.set(list[0]!.refid, note);

      const path = `/api/items/${first.repo_submissionid}/files/paper.txt`;
      const body = `${userid} ${round}\n`.repeat(1 + random() * 20_000);
      if (await send(path, { method: 'PUT', body })) acknowledged.files.set(path, body);

      const name = `${userid}-${round}.txt`;
      const headers = { 'Content-Disposition': `attachment; filename=${name}`, 'On-Behalf-Of': userid };
      if (await send('/sword2/collections/main', { method: 'POST', headers, body: `Deposited as ${name}` }))
        acknowledged.packages.add(name);
    }
  }

  const userids = Array.from({ length: CLIENTS }, (_, index) => `client${index}`);
  const clients = Promise.allSettled(userids.map(client));
  const everything = async () => (await Promise.all(userids.map((userid) => admin.fetchList({ userid })))).flat();

  return {
    answers,
    everything,
    /** Waits until the service is taking writes, as it must again by itself after any fault. */
    async flows() {
      const wanted = answers.acknowledged + 3 * CLIENTS;
      await eventually(() => assert.ok(answers.acknowledged >= wanted, 'The service takes no writes.'), 120_000);
    },
    async stop() {
      run.over = true;
      for (const ended of await clients) if (ended.status === 'rejected') throw ended.reason;
    },
    /** Everything acknowledged is there, and nothing is there twice, acknowledged or not. */
    async check() {
      assert.deepEqual(unclear, []);
      const entries = await everything();
      assert.equal(new Set(entries.map(({ title }) => title)).size, entries.length, 'An item is there twice.');
      const byRefid = new Map(entries.map((entry) => [entry.refid, entry]));
      for (const [refid, note] of acknowledged.entries) {
        assert.ok(byRefid.has(refid), `${refid} is lost.`);
        if (note) assert.equal(byRefid.get(refid).note, note);
      }
      for (const [path, body] of acknowledged.files)
        assert.ok((await admin.ok('GET', path)) === body, `${path} differs.`);
      const files = new Map<unknown, any>(
        entries.flatMap((entry) => entry.repo_files ?? []).map((file) => [file.name, file]),
      );
      for (const name of acknowledged.packages)
        assert.equal(await admin.ok('GET', files.get(name).url), `Deposited as ${String(name)}`);
      const { entries: kept, files: put, packages } = acknowledged;
      console.log(
        `${kept.size} entries, ${put.size} files and ${packages.size} SWORD deposits were acknowledged, and each is there once. ` +
          `Refused with 503: ${answers[503]}; with 507: ${answers[507]}; connection lost: ${answers.broken}.`,
      );
    },
  };
}
