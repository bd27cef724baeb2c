import { sql } from 'kysely';
import { describe, expect, it } from 'vitest';
import { depositList } from '../../src/lists/deposit/deposit-list.ts';
import { systemCaller } from '../../src/repository/accounts/caller.ts';
import { erasePersonalData } from '../../src/personal-data/erase.ts';
import { runOffprint } from '../support/processes.ts';
import { unzipped } from '../support/unzipped.ts';
import { signedIn } from '../web/visitor.ts';
import { decisions, questions, refusal, say, sharedCoauthors, WAITING } from './scene.ts';

const { coauthors, offprint } = sharedCoauthors();

describe('a question', () => {
  it('shows each caller only what they may see', async ({ onTestFinished }) => {
    const { admin, ada, bob, account, name, article, preprint, put, reaches } = await coauthors(onTestFinished);
    const adas = await put(ada, { ...preprint, annote: 'A private note' });
    const bobs = await put(bob, article);
    await reaches(bobs, WAITING);
    const [question, ...others] = await questions(bob);
    expect(others).toEqual([]);
    expect(question).toMatchObject({ items: [adas, bobs], delivery_waits: true, said_same_by: null });
    expect(question.reason).toMatch(/preprint/);
    expect(question.records).toMatchObject([{ title: article.title }, { repo_userid: bob.name }]);
    expect(JSON.stringify(question)).not.toMatch(/A private note|ada@/);
    expect(await questions(admin, `?item=${adas}&waiting=true`)).toMatchObject([{ items: [adas, bobs] }]);
    expect(await questions(await account('cris', 'client', [`b*@${name}.example`]))).toHaveLength(1);
    expect(await questions(await account('odd', 'client', [`b_b@${name}.example`]))).toEqual([]);

    const eve = await account('eve');
    expect(await questions(eve, `?item=${adas}`)).toEqual([]);
    expect(await say(eve, 'same', adas, bobs)).toMatchObject({ status: 403 });
    await put(ada, { ...preprint, visibility: 'private' });
    expect(await questions(bob)).toEqual([]);
    expect(await questions(ada)).toMatchObject([{ delivery_waits: false }]);
    expect(await say(bob, 'same', adas, bobs)).toMatchObject({ status: 404 });
    expect(await bob.send('GET', `/api/duplicates?item=${adas}`)).toMatchObject({ status: 404 });
  });

  it('about a private item ends with the answer, though it can join only one work', async ({ onTestFinished }) => {
    const { admin, ada, bob, article, preprint, other, put, planned } = await coauthors(onTestFinished);
    const hidden = await put(ada, { ...preprint, visibility: 'private' });
    for (const live of [await put(bob, article), await put(bob, other)]) await say(admin, 'same', hidden, live);
    await planned();
    expect(await questions(admin, `?item=${hidden}`)).toEqual([]);
    const [entry] = await ada.fetchList();
    expect(entry.repo_duplicate_of).toHaveLength(1);
    expect(entry).not.toHaveProperty('repo_possible_duplicate_of');
  });

  it('is asked once for two works, on whichever page', async ({ onTestFinished }) => {
    const { admin, ada, bob, account, article, preprint, other, put } = await coauthors(onTestFinished);
    const cat = await account('cat');
    const [first, second] = [await put(ada, article), await put(ada, preprint)];
    await put(bob, article);
    const cats = await put(cat, preprint);
    await put(ada, { ...article, refid: 'again' });
    expect(await questions(admin, `?item=${cats}`)).toMatchObject([{ items: [first, second] }]);
    expect(await questions(cat)).toMatchObject([{ items: [first, cats] }]);

    const more = [await put(ada, other), await put(ada, { ...preprint, refid: 'draft', title: other.title })];
    const page = await ada.send('GET', '/api/duplicates?limit=1');
    expect(page.body).toMatchObject([{ items: [first, second] }]);
    const last = await ada.send('GET', /<(.*)>/.exec(page.headers.get('link')!)![1]);
    expect(last.body).toMatchObject([{ items: more }]);
    expect(last.headers.get('link')).toBeNull();
  });

  it('is asked about two harvested items only if a delivery waits', async ({ onTestFinished }) => {
    const { admin, name, article, preprint, other, planned, reaches } = await coauthors(onTestFinished);
    async function harvest(userid: string, ...records: object[]) {
      const entries = records.map((fields) => ({ fields }));
      const statuses = await depositList(offprint().context, systemCaller('source', name), { userid, entries });
      await planned();
      return statuses.map(({ repo_submissionid }) => repo_submissionid as number);
    }
    const [unrouted] = await harvest(`${name}-source`, article, preprint);
    expect((await admin.ok('GET', `/api/items/${unrouted}`)).repo_possible_duplicate_of).toHaveLength(1);
    expect(await questions(admin, `?item=${unrouted}`)).toEqual([]);
    const routed = await harvest(`source@${name}.example`, other, { ...preprint, title: other.title });
    await reaches(routed[1], WAITING);
    expect(await questions(admin, `?item=${routed[0]}`)).toMatchObject([{ items: routed, delivery_waits: true }]);
    expect(await admin.send('POST', '/api/lists/move', { from: `${name}-source`, to: 'someone' })).toMatchObject(
      refusal(409, 'harvested_list'),
    );
  });
});

describe('a decision', () => {
  it('"different" from either owner lets the delivery go, and survives a sync', async ({ onTestFinished }) => {
    const { ada, bob, article, preprint, put, reaches, holds } = await coauthors(onTestFinished);
    const [adas, bobs] = [await put(ada, preprint), await put(bob, article)];
    await reaches(bobs, WAITING);
    const { body } = await say(ada, 'different', bobs, adas);
    expect(body).toMatchObject({ items: [adas, bobs], state: 'in_force', may_undo: true });
    await holds([{}, {}]);
    await put(bob, { ...article, volume: '3' });
    expect(await questions(bob)).toEqual([]);
    expect(await decisions(bob)).toMatchObject([{ id: body.id, by: 'owner', actor: null, may_undo: false }]);
    expect(await bob.send('DELETE', `/api/duplicates/${body.id}`)).toMatchObject({ status: 403 });
    await ada.ok('DELETE', `/api/duplicates/${body.id}`);
    expect(await questions(bob)).toMatchObject([{ items: [adas, bobs], delivery_waits: false }]);
    expect(await ada.send('DELETE', `/api/duplicates/${body.id}`)).toMatchObject({ status: 404 });
  });

  it('"same" joins two owners\' items only once both have said it', async ({ onTestFinished }) => {
    const { ada, bob, article, preprint, put, addFile, planned, reaches, holds } = await coauthors(onTestFinished);
    const adas = await put(ada, preprint);
    const { id } = await reaches(adas, 'published');
    const bobs = await put(bob, article);
    await addFile(bobs, 'paper.pdf', "Bob's");
    expect((await say(bob, 'same', adas, bobs)).body.state).toBe('awaiting_agreement');
    await planned();
    await reaches(bobs, WAITING);
    expect(await questions(bob)).toEqual([]);
    expect(await questions(ada)).toMatchObject([{ said_same_by: bobs }]);
    await holds([{ files: [] }]);

    expect((await say(ada, 'same', adas, bobs)).body.state).toBe('in_force');
    await reaches(bobs, { id });
    await holds([{ fields: { publication: 'Estuaries' }, files: ["Bob's"] }]);
  });

  it('of staff outranks the owners, through any pair of the two works', async ({ onTestFinished }) => {
    const { admin, ada, bob, article, preprint, put } = await coauthors(onTestFinished);
    const [draft, bobs, adas] = [await put(ada, preprint), await put(bob, article), await put(ada, article)];
    await say(bob, 'same', draft, bobs);
    const { body } = await say(admin, 'different', draft, bobs);
    expect((await decisions(bob)).map(({ state }) => state)).toEqual(['in_force', 'overruled']);
    for (const pair of [bobs, adas])
      expect(await say(ada, 'same', draft, pair)).toMatchObject(refusal(403, 'staff_decided'));
    expect(await ada.send('DELETE', `/api/duplicates/${body.id}`)).toMatchObject({ status: 403 });
    expect((await say(admin, 'same', draft, bobs)).body.id).toBe(body.id);
    expect((await ada.ok('GET', `/api/items/${draft}`)).repo_duplicate_of).toEqual([bobs, adas]);
    expect(await say(ada, 'different', draft, adas)).toMatchObject(refusal(403, 'staff_decided'));
  });

  it('overrules a shared identifier only if staff make it', async ({ onTestFinished }) => {
    const { admin, ada, bob, account, article, put, holds } = await coauthors(onTestFinished);
    const [adas, bobs] = [await put(ada, article), await put(bob, article)];
    const cats = await put(await account('cat'), { ...article, doi: '' });
    await holds([{}]);
    for (const pair of [adas, cats])
      expect(await say(bob, 'different', bobs, pair)).toMatchObject(refusal(403, 'shared_identifier'));
    expect(await say(admin, 'different', adas, bobs)).toMatchObject({ status: 200 });
    await holds([{}, {}]);
  });

  it('is refused for bad input, and for a withdrawn item', async ({ onTestFinished }) => {
    const { ada, article, preprint, put } = await coauthors(onTestFinished);
    const [one, other] = [await put(ada, article), await put(ada, preprint)];
    expect(await say(ada, 'same', one, one)).toMatchObject({ status: 400 });
    expect(await say(ada, 'maybe', one, other)).toMatchObject({ status: 400 });
    expect(await say(ada, 'same', one, 2 ** 50)).toMatchObject({ status: 404 });
    await ada.ok('DELETE', `/api/items/${other}`);
    expect(await say(ada, 'same', one, other)).toMatchObject(refusal(409, 'withdrawn'));
  });

  it('is made and undone on the page without scripts', async ({ onTestFinished }) => {
    const { admin, ada, article, preprint, put, reaches } = await coauthors(onTestFinished);
    const [, later] = [await put(ada, preprint), await put(ada, article)];
    const delivery = await reaches(later, WAITING);
    const staff = await signedIn(offprint().url, admin);
    expect((await staff.open('/admin')).text).toMatch(/for a decision about duplicates/);
    expect((await staff.open(`/admin/deliveries/${delivery.id}`)).html).toContain(`/duplicates?item=${later}`);

    const visitor = await signedIn(offprint().url, ada);
    const decided = await visitor.submit(await visitor.open('/duplicates'), 'verdict', { verdict: 'same' });
    expect(decided.text).toMatch(/You said that .* are the same paper.*No open questions/);
    expect((await visitor.open('/duplicates/decisions')).text).toContain(article.title);
    expect((await visitor.submit(decided, 'undo')).text).toMatch(/The decision is undone.*Same paper/);
  });

  it('is made and undone on the command line', async ({ onTestFinished }) => {
    const { ada, article, preprint, put } = await coauthors(onTestFinished);
    const ids = [await put(ada, preprint), await put(ada, article)].map(String);
    const env = { OFFPRINT_URL: offprint().url, OFFPRINT_USER: ada.name, OFFPRINT_PASSWORD: ada.password };
    const run = async (...args: string[]) => (await runOffprint(['duplicates', ...args], env)).stdout;
    expect(await run('list', '--waiting')).toContain(`${ids[1]}  ${article.title}`);
    const { id } = JSON.parse(await run('same', ...ids, '--json'));
    expect(await run('decisions')).toMatch(/same +owner +in_force/);
    await run('undo', String(id));
    expect(await decisions(ada)).toEqual([]);
    expect(await run('merge', ids[0], '--into', ids[1])).toContain(article.doi);
  });

  it("is in its maker's personal data, and is erased with it, as are roles", async ({ onTestFinished }) => {
    const { admin, ada, bob, account, article, preprint, put } = await coauthors(onTestFinished);
    const moderator = await account('mod', 'moderator');
    const [adas, bobs] = [await put(ada, preprint), await put(bob, article)];
    await say(ada, 'same', adas, bobs);
    await say(moderator, 'different', adas, bobs);
    await admin.ok('PUT', `/api/items/${adas}/role`, { role: 'lead' });
    const browser = await signedIn(offprint().url, admin);
    const files = await unzipped((await browser.open(`/account/data?userid=${ada.name}`)).bytes);
    const data = JSON.parse(files['personal-data.json']);
    expect(data.duplicate_decisions).toMatchObject([{ verdict: 'same', is_own: true }, { side: 'staff' }]);
    expect(data.items).toMatchObject([{ role: 'lead' }]);

    const { context } = offprint();
    const erase = ({ name }) => erasePersonalData(context, systemCaller('system', 'test'), name);
    await erase(moderator);
    expect(await decisions(admin, `?item=${adas}`)).toMatchObject([{ actor: 'system:erasure' }, { actor: ada.name }]);
    await erase(ada);
    expect(await decisions(admin, `?item=${adas}`)).toEqual([]);
    expect(await context.db.selectFrom('work_roles').selectAll().where('item_id', '=', adas).execute()).toEqual([]);
  });
});

describe('staff', () => {
  it("change a work's lead, and exclude an item", async ({ onTestFinished }) => {
    const { admin, ada, bob, article, put, reaches, holds } = await coauthors(onTestFinished);
    const adas = await put(ada, { ...article, abstract: "Ada's" });
    const bobs = await put(bob, { ...article, abstract: "Bob's" });
    await holds([{ fields: { abstract: "Ada's" } }]);
    const setRole = (client, id: number, role: string) => client.send('PUT', `/api/items/${id}/role`, { role });
    expect(await setRole(bob, bobs, 'lead')).toMatchObject({ status: 403 });
    await setRole(admin, adas, 'lead');
    await setRole(admin, bobs, 'lead');
    expect(await admin.ok('GET', `/api/items/${adas}/work`)).toMatchObject([{ role: 'contributor' }, { role: 'lead' }]);
    await holds([{ fields: { abstract: "Bob's" } }]);

    const browser = await signedIn(offprint().url, admin);
    const page = await browser.open(`/admin/deliveries/${(await reaches(bobs, 'published')).id}`);
    expect((await browser.submit(page, `member-${bobs}`, { role: 'excluded' })).text).toContain('Excluded by staff');
    await holds([{ fields: { abstract: "Ada's" } }]);
  });

  it('are asked about the file of an excluded item, and not about the record', async ({ onTestFinished }) => {
    const { admin, ada, bob, article, put, addFile, reaches, holds } = await coauthors(onTestFinished);
    const [adas, bobs] = [await put(ada, article), await put(bob, article)];
    await addFile(bobs, 'draft.pdf', "Bob's");
    await holds([{ files: ["Bob's"] }]);
    await admin.ok('PUT', `/api/items/${bobs}/role`, { role: 'excluded' });
    const { id } = await reaches(adas, { state: 'needs_attention', reason: 'closed' });
    const page = await (await signedIn(offprint().url, admin)).open(`/admin/deliveries/${id}`);
    expect(page.text).toMatch(/draft\.pdf.*Let the files stay there/);
  });

  it('see how far the matching after an upgrade has got', async () => {
    const { admin, context, url } = offprint();
    // The lock keeps the worker from advancing, but the row has to be committed before the pages can see it.
    const row = { step: 'index', after_id: 0, done: 50, items: 100 } as const;
    await context.db.transaction().execute(async (trx) => {
      await sql`lock table match_keys in exclusive mode`.execute(trx);
      await context.db.insertInto('regrouping').values(row).execute();
      expect((await (await signedIn(url, admin)).open('/admin')).text).toMatch(/Matching 100 items.*25% done/);
      const env = { OFFPRINT_URL: url, OFFPRINT_USER: admin.name, OFFPRINT_PASSWORD: admin.password };
      expect((await runOffprint(['status'], env)).stdout).toMatch(/Matching the 100 items.*25% done/);
    });
  });
});
