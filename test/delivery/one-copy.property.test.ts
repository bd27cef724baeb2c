import fc from 'fast-check';
import { expect, it } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { sharedOffprint } from './scene.ts';

const { scene } = sharedOffprint();

const TOPICS = ['Tidal mixing in shallow estuaries', 'Salt marshes as carbon stores', 'Cheap buoys for wave records'];
const below = (count: number) => fc.integer({ min: 0, max: count - 1 });
const version = fc.record({ paper: below(TOPICS.length), form: fc.constantFrom('doi', 'bare', 'bare', 'preprint') });
const step = fc.record({
  action: fc.constantFrom('add', 'add', 'add', 'replace', 'edit', 'rekey', 'swap', 'withdraw', 'close', 'decide'),
  owner: below(3),
  pick: below(100),
  version,
  waits: fc.boolean(),
});
const histories = fc.sample(fc.array(step, { minLength: 12, maxLength: 20 }), {
  seed: Number(process.env['SEED'] ?? 12),
  numRuns: Number(process.env['RUNS'] ?? 8),
});

it.concurrent.for(histories.map((steps, run) => ({ steps, run })))(
  'history $run ends with one remote copy of each live paper',
  async ({ steps, run }, { onTestFinished }) => {
    const { admin, name, remote, planned, status, act } = await scene(
      onTestFinished,
      'eprints',
      { staff: true, open: true },
      { poll_seconds: 2 },
    );
    const titleOf = (paper: number) => `${TOPICS[paper]} ${run + 1}`;
    const recordOf = ({ paper, form }) => ({
      type: form === 'preprint' ? 'unpublished' : 'article',
      title: titleOf(paper),
      author: 'Ada Byrne and Bob Reyes',
      year: '2021',
      journal: form === 'preprint' ? '' : 'Estuaries',
      doi: form === 'doi' ? `10.5555/${run}.${paper}` : '',
    });
    const lists = [0, 1, 2].map((owner) => ({ userid: `owner${owner}@${name}.example`, entries: [] as any[] }));
    const ownQuestions = async () => {
      const ids = new Set(lists.flatMap(({ entries }) => entries.map(({ id }) => id)));
      const all = await Promise.all(lists.map(({ userid }) => admin.fetchList({ userid })));
      return all
        .flat()
        .flatMap((entry) =>
          (entry.repo_possible_duplicate_of ?? [])
            .filter((other) => ids.has(other))
            .map((other) => ({ items: [entry.repo_submissionid, other], title: entry.title })),
        );
    };
    const idle = () =>
      eventually(async () => {
        await planned();
        expect(await status()).toMatchObject({ backlog: 0, updates: { pending: 0 } });
      });

    let mayHaveJoinedCopies = false;
    for (const [at, { action, owner, pick, version, waits }] of steps.entries()) {
      const { userid, entries } = lists[owner];
      const entry = entries[pick % entries.length];
      const send = (...list: object[]) => admin.deposit(list, { userid });
      const change = async (fields: object) => {
        const [{ repo_error }] = await send({ repo_submissionid: entry.id, ...fields });
        expect(repo_error).toBeUndefined();
      };
      if (action === 'decide') {
        const [question] = await ownQuestions();
        if (question) await admin.ok('POST', '/api/duplicates', { items: question.items, verdict: 'same' });
      } else if (action === 'add' || action === 'rekey' || !entry) {
        const shown = action === 'rekey' && entry ? entry.version : version;
        const [{ repo_submissionid: id }] = await send({ ...recordOf(shown), refid: `key${at}` });
        entries.push({ id, refid: `key${at}`, version: shown, isPublic: true });
      } else if (action === 'replace') {
        await change(recordOf((entry.version = version)));
        mayHaveJoinedCopies = true;
      } else if (action === 'edit') {
        await change({ abstract: `Revision ${at}.` });
      } else if (action === 'swap') {
        const other = entries.find((one) => one.version.paper !== entry.version.paper);
        if (!other) continue;
        [entry.refid, other.refid] = [other.refid, entry.refid];
        const statuses = await send(...[entry, other].map((one) => ({ ...recordOf(one.version), refid: one.refid })));
        expect(statuses.map((one) => one.repo_submissionid)).toEqual([entry.id, other.id]);
      } else if (action === 'close') {
        entry.isPublic = !entry.isPublic;
        await change({ visibility: entry.isPublic ? 'public' : 'private' });
        mayHaveJoinedCopies = true;
      } else {
        await change({ repo_withdraw: true });
        entries.splice(entries.indexOf(entry), 1);
      }
      if (waits) await idle();
    }

    // Offprint never removes a record that may be someone's only copy, so an admin answers where it asks.
    const answer = async () => {
      for (const delivery of await admin.ok('GET', `/api/deliveries?target=${name}&state=needs_attention`)) {
        asked.push(delivery.reason);
        if ((await act(delivery, 'settle', { outcome: 'removed' })).status === 200)
          remote.decide(delivery.remote_id, 'withdrawn');
      }
    };
    const asked: string[] = [];
    const live = lists.flatMap(({ entries }) => entries.filter(({ isPublic }) => isPublic));
    const wanted = [...new Set(live.map((entry) => titleOf(entry.version.paper)))].sort();
    await eventually(async () => {
      await idle();
      await answer();
      const copies = remote.items().flatMap(({ state, title }) => (state === 'withdrawn' ? [] : title));
      // A delivered item may be edited into the preprint of another that was delivered. That takes a decision.
      // Only a decision about live items joins their works.
      const doubled = (await ownQuestions())
        .filter(({ items }) => items.every((item) => live.some(({ id }) => id === item)))
        .find(({ title }) => copies.filter((copy) => copy === title).length > 1);
      if (doubled && mayHaveJoinedCopies)
        await admin.ok('POST', '/api/duplicates', { items: doubled.items, verdict: 'same' });
      const deliveries = await admin.ok('GET', `/api/deliveries?target=${name}`);
      const shown = deliveries.map(({ item_id, state, reason, remote_id }) => [item_id, state, reason, remote_id]);
      expect(copies.sort(), JSON.stringify({ asked, doubled, shown })).toEqual(wanted);
      expect(await status()).toMatchObject({ backlog: 0, needs_attention: 0, updates: { pending: 0 } });
    });
    if (!mayHaveJoinedCopies) expect(asked).toEqual([]);
  },
);
