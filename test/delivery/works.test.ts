import { describe, expect, it } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { holdsRecords } from './live-records.ts';
import { sharedOffprint } from './scene.ts';

const { scene, offprint } = sharedOffprint();

let papers = 0;

/** A target with two co-authors routed to it. Each call has papers of its own, since tests share the Offprint. */
async function coauthors(onTestFinished, settings = {}) {
  const given = await scene(onTestFinished, 'eprints', { staff: true, open: true }, settings);
  const { admin, name, remote } = given;
  const number = ++papers;
  const owner = (who: string) => `${who}@${name}.example`;
  const common = { type: 'article', author: 'Ada Byrne and Bob Reyes', journal: 'Estuaries', year: '2021' };
  return {
    ...given,
    owner,
    tidal: { ...common, refid: 'a', title: `Tidal mixing in shallow estuaries ${number}`, doi: `10.5555/t${number}` },
    sediment: {
      ...common,
      refid: 'a',
      title: `Sediment transport under winter storms ${number}`,
      doi: `10.5555/s${number}`,
    },
    put: async (who: string, entry: object): Promise<number> => {
      const [status] = await admin.deposit([entry], { userid: owner(who) });
      expect(status.repo_error).toBeUndefined();
      return status.repo_submissionid;
    },
    withdraw: (item: number) => admin.ok('POST', `/api/items/${item}/withdraw`, {}),
    holds: (like) => holdsRecords(remote, like),
  };
}

describe.concurrent("a work's delivery", () => {
  it("takes a later co-author's abstract and file", async ({ onTestFinished }) => {
    const { tidal, put, addFile, reaches, holds } = await coauthors(onTestFinished);
    await reaches(await put('ada', tidal), 'published');
    const bobs = await put('bob', { ...tidal, abstract: 'Tides were measured.' });
    await addFile(bobs, 'paper.pdf', "Bob's");
    await holds([{ fields: { abstract: 'Tides were measured.' }, files: ["Bob's"] }]);
    await reaches(bobs, { update_state: 'current' });
  });

  it('stays with the co-author when its lead becomes another paper', async ({ onTestFinished }) => {
    const { tidal, sediment, put, reaches, holds, remote } = await coauthors(onTestFinished);
    const adas = await put('ada', tidal);
    const { remote_id } = await reaches(adas, 'published');
    const bobs = await put('bob', tidal);
    await reaches(bobs, { remote_id });
    await put('ada', { ...sediment, repo_submissionid: adas });
    await holds([{ id: remote_id, title: tidal.title }, { title: sediment.title }]);
    await reaches(bobs, { remote_id });
    expect(new Set(remote.items().map(({ marker }) => marker)).size).toBe(2);
  });

  it("follows a work's only item through any edit", async ({ onTestFinished }) => {
    const { tidal, sediment, put, reaches, holds } = await coauthors(onTestFinished);
    const adas = await put('ada', tidal);
    const { remote_id } = await reaches(adas, 'published');
    await put('ada', { ...sediment, repo_submissionid: adas });
    await holds([{ id: remote_id, title: sediment.title }]);
  });

  it("sends one owner's open file while another's is embargoed", async ({ onTestFinished }) => {
    const { tidal, put, addFile, change, reaches, holds } = await coauthors(onTestFinished, { paused: true });
    const adas = await put('ada', { ...tidal, embargo_until: '2999-01-01' });
    await addFile(adas, 'paper.pdf', "Ada's");
    const bobs = await put('bob', tidal);
    await addFile(bobs, 'paper.pdf', "Bob's");
    await change({ paused: false });
    await holds([{ files: ["Bob's"] }]);
    await reaches(bobs, { state: 'published', update_state: 'current', message: '' });
    await reaches(adas, { state: 'published', update_state: 'pending', message: expect.stringContaining('2999') });
  });

  it('sends the same bytes once, and keeps different files of one name apart', async ({ onTestFinished }) => {
    const { tidal, put, addFile, reaches, holds, planned } = await coauthors(onTestFinished);
    const [adas, bobs] = [await put('ada', tidal), await put('bob', tidal)];
    await addFile(bobs, 'paper.pdf', "Bob's");
    await holds([{ files: ["Bob's"] }]);
    await addFile(adas, 'copy.pdf', "Bob's");
    await addFile(adas, 'paper.pdf', "Ada's");
    await planned();
    await reaches(adas, { update_state: 'current' });
    await holds([{ files: ["Bob's", "Ada's"] }]);
  });

  it('keeps the same bytes closed until the later of their embargoes', async ({ onTestFinished }) => {
    const { tidal, put, addFile, change, reaches, planned, posts } = await coauthors(onTestFinished, { paused: true });
    await addFile(await put('ada', { ...tidal, embargo_until: '2999-01-01' }));
    const bobs = await put('bob', tidal);
    await addFile(bobs);
    await planned();
    await change({ paused: false });
    await reaches(bobs, { state: 'held', reason: 'embargo' });
    expect(posts()).toEqual([]);
  });

  it('passes to a co-author when its lead is withdrawn, and is withdrawn with the last', async ({ onTestFinished }) => {
    const { tidal, put, withdraw, reaches, holds } = await coauthors(onTestFinished);
    const [adas, bobs] = [await put('ada', tidal), await put('bob', tidal)];
    await reaches(bobs, 'published');
    await withdraw(adas);
    await put('bob', { ...tidal, volume: '7' });
    await holds([{ fields: { volume: '7' } }]);
    await reaches(bobs, { state: 'published', update_state: 'current' });
    await withdraw(bobs);
    await holds([]);
  });

  it.for(['keep', 'removed'])('asks about a file whose item has closed, and takes "%s"', async (outcome, context) => {
    const { tidal, put, addFile, act, reaches, holds, posts, planned } = await coauthors(context.onTestFinished);
    const [adas, bobs] = [await put('ada', tidal), await put('bob', tidal)];
    await addFile(adas, 'draft.pdf', "Ada's");
    await holds([{ files: ["Ada's"] }]);
    await put('ada', { ...tidal, visibility: 'private' });
    await reaches(bobs, { state: 'needs_attention', reason: 'closed', message: expect.stringContaining('draft.pdf') });
    await put('bob', { ...tidal, volume: '7' });
    await holds([{ fields: { volume: '7' } }]);
    const before = posts().length;
    await eventually(async () => expect((await act(await reaches(bobs, {}), 'settle', { outcome })).status).toBe(200));
    await planned();
    await reaches(bobs, { state: 'published', update_state: 'current' });
    expect(posts()).toHaveLength(before);
  });

  it('tells a co-author which of their values were not sent', async ({ onTestFinished }) => {
    const { tidal, put, reaches, entry, owner } = await coauthors(onTestFinished);
    const adas = await put('ada', { ...tidal, abstract: 'One.' });
    const bobs = await put('bob', { ...tidal, title: tidal.title.toUpperCase(), abstract: 'Another.' });
    await reaches(adas, { state: 'published', update_state: 'current' });
    await reaches(bobs, { update_state: 'off' });
    expect((await entry(bobs, owner('bob'))).repo_deliveries).toMatchObject([
      { update_state: 'off', message: expect.stringMatching(/: abstract\.$/) },
    ]);
  });

  it('is led by the article once it joins its preprint', async ({ onTestFinished }) => {
    const { tidal, put, reaches, holds } = await coauthors(onTestFinished);
    const eprint = `2101.${String(papers).padStart(5, '0')}`;
    const preprint = { ...tidal, doi: '', journal: `arXiv preprint arXiv:${eprint}`, year: '2020' };
    await reaches(await put('ada', preprint), 'published');
    await put('bob', { ...tidal, eprint });
    await holds([{ fields: { publication: 'Estuaries' } }]);
  });

  it('names both records when two delivered works turn out to be one', async ({ onTestFinished }) => {
    const { admin, name, tidal, sediment, put, reaches, holds, remote } = await coauthors(onTestFinished);
    const [adas, bobs] = [await put('ada', sediment), await put('bob', tidal)];
    const [second, first] = [await reaches(adas, 'published'), await reaches(bobs, 'published')];
    await put('ada', { ...tidal, repo_submissionid: adas });
    await reaches(adas, { id: first.id });
    const [flagged] = await admin.ok('GET', `/api/deliveries?target=${name}&state=needs_attention`);
    expect(flagged).toMatchObject({ id: second.id, reason: 'duplicate', duplicate_of: first.id });
    for (const { remote_url } of [first, second]) expect(flagged.message).toContain(remote_url);
    expect(remote.item(second.remote_id).title).toBe(sediment.title);

    remote.decide(second.remote_id, 'withdrawn');
    await eventually(async () =>
      expect((await admin.ok('GET', `/api/deliveries/${second.id}`)).state).toBe('withdrawn'),
    );
    await holds([{ id: first.remote_id }]);
  });
});

describe.concurrent('a target gets', () => {
  it('one copy of a paper with no DOI, from two co-authors and under a regenerated key', async ({ onTestFinished }) => {
    const { tidal, put, reaches, holds } = await coauthors(onTestFinished);
    const bare = { ...tidal, doi: '' };
    const items = await Promise.all([put('ada', bare), put('bob', { ...bare, author: 'Byrne, A. and Reyes, B.' })]);
    const { id } = await reaches(await put('ada', { ...bare, refid: 'b' }), 'published');
    for (const item of items) await reaches(item, { id });
    await holds([{}]);
  });

  it("each chapter that bears its book's DOI", async ({ onTestFinished }) => {
    const { tidal, put, holds } = await coauthors(onTestFinished, { concurrency: 1 });
    const chapters = [
      { title: 'Reproductive physiology of the male', author: 'Ada Byrne', pages: '1--20' },
      { title: 'Reproductive physiology of the female', author: 'Bob Reyes', pages: '21--40' },
      { title: 'Introduction', author: 'Lin Wei', pages: '41--45' },
      { title: 'Introduction: the southern hemisphere', author: 'Jo Roe', pages: '46--60' },
    ];
    for (const chapter of chapters)
      await put('ada', { type: 'incollection', doi: tidal.doi, refid: chapter.title, ...chapter });
    await holds(chapters.map(({ title }) => ({ title })));
  });

  it("a paper whose DOI a private entry claims, along with another paper's origin id", async ({ onTestFinished }) => {
    const { admin, tidal, sediment, put, reaches, holds } = await coauthors(onTestFinished);
    const adas = await put('ada', tidal);
    await reaches(adas, 'published');
    const { repo_origin_id: origin_id } = await admin.ok('GET', `/api/items/${adas}`);
    await put('eve', { ...sediment, origin_id, visibility: 'private' });
    await put('bob', sediment);
    await holds([{ title: tidal.title }, { title: sediment.title }]);
  });

  it('only the earlier of a doubtful pair, until that one is withdrawn', async ({ onTestFinished }) => {
    const { tidal, put, withdraw, reaches, holds, entry, owner } = await coauthors(onTestFinished);
    const preprint = await put('ada', { ...tidal, doi: '', journal: '', type: 'unpublished' });
    const article = await put('bob', tidal);
    await reaches(article, { state: 'held', reason: 'possible_duplicate' });
    await holds([{}]);
    expect((await entry(article, owner('bob'))).repo_possible_duplicate_of).toEqual([preprint]);
    await withdraw(preprint);
    await holds([{ fields: { publication: 'Estuaries' } }]);
  });

  it('both papers when a key is reused, each with its own file', async ({ onTestFinished }) => {
    const { admin, owner, tidal, sediment, put, addFile, holds } = await coauthors(onTestFinished);
    const item = await put('ada', tidal);
    await addFile(item, 'paper.pdf', 'Tidal');
    await holds([{ files: ['Tidal'] }]);
    const similar = { ...sediment, title: tidal.title.replace('Tidal mixing', 'Sediment transport') };
    expect(await admin.deposit([similar, { ...tidal, refid: 'b' }], { userid: owner('ada') })).toMatchObject([
      { repo_action: 'created' },
      { repo_action: 'unchanged', repo_submissionid: item },
    ]);
    await holds([
      { title: tidal.title, files: ['Tidal'] },
      { title: similar.title, files: [] },
    ]);
  });

  it('one copy of a list that an admin sent for its owner, who then sends it too', async ({ onTestFinished }) => {
    const { owner, tidal, put, holds } = await coauthors(onTestFinished);
    const bare = { ...tidal, doi: '' };
    const item = await put('ada', bare);
    const ada = await offprint().account('researcher', { name: owner('ada') });
    expect(await ada.deposit([bare])).toMatchObject([{ repo_action: 'unchanged', repo_submissionid: item }]);
    await holds([{}]);
  });
});
