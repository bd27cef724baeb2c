import { describe, expect, it } from 'vitest';
import { eventually } from '../support/eventually.ts';
import { runOffprint } from '../support/processes.ts';
import { signedIn } from '../web/visitor.ts';
import { OPEN_EPRINTS, patchesAt, readAgain, researcherAt } from './curators.ts';
import { sharedOffprint, WITH_HOLDINGS } from './scene.ts';

const { scene, offprint } = sharedOffprint({}, WITH_HOLDINGS);

describe.concurrent('with after_publication: review', () => {
  async function reviewed(finished, standIn = OPEN_EPRINTS, settings = {}) {
    const at = await scene(finished, 'eprints', standIn, { after_publication: 'review', ...settings });
    const ada = await researcherAt(offprint(), at);
    const item = await ada.deposit(at.name);
    const { id, remote_id } = await at.reaches(item, standIn.open ? 'published' : 'submitted');
    const moderator = await offprint().account('moderator');
    const asked = (like) =>
      eventually(async () => {
        const approval = await moderator.ok('GET', `/api/approvals/${id}`);
        expect(approval).toMatchObject(like);
        return approval;
      });
    return {
      ...at,
      ada,
      item,
      remote_id,
      moderator,
      asked,
      copy: () => at.remote.item(remote_id),
      edit: (fields) => ada.deposit(at.name, fields),
      answer: (decision, { seen }, reason?, client = moderator) =>
        client.send('POST', `/api/approvals/${id}/${decision}`, { seen, reason }),
    };
  }

  it("an owner's edit and file wait, and only what was seen is sent", async ({ onTestFinished }) => {
    const at = await reviewed(onTestFinished);
    await at.edit({ journal: 'Nature' });
    const first = await at.asked({ before: { journal: 'Journal of Examples' }, after: { journal: 'Nature' } });
    await at.ada.addFile(at.item, 'paper.pdf');
    const second = await at.asked({ kind: 'change', files: [{ name: 'paper.pdf' }] });
    await at.reaches(at.item, { state: 'published', reason: 'review', update_state: 'pending' });
    expect(at.copy()).toMatchObject({ fields: { publication: 'Journal of Examples' }, files: {} });
    expect(Object.keys(at.copy().files)).toEqual([]);
    expect((await at.answer('accept', second, undefined, at.ada.client)).status).toBe(403);
    expect((await at.answer('accept', first)).status).toBe(409);

    await at.change({ paused: true });
    await at.edit({ journal: 'Science' });
    expect((await at.answer('accept', second)).status).toBe(204);
    await at.change({ paused: false });
    await at.asked({ before: { journal: 'Nature' }, after: { journal: 'Science' }, files: [] });
    expect(at.copy().fields.publication).toBe('Nature');
    expect(Object.keys(at.copy().files)).toEqual(['paper.pdf']);
  });

  it("staff's and curators' edits pass one that waits, and declining says why", async ({ onTestFinished }) => {
    const at = await reviewed(onTestFinished);
    await at.edit({ journal: 'Nature' });
    await at.asked({ after: { journal: 'Nature' } });
    await at.moderator.ok('PATCH', `/api/items/${at.item}`, [{ op: 'add', path: '/volume', value: '7' }]);
    at.remote.edit(at.remote_id, 'pagerange', '3-4');
    await eventually(async () =>
      expect([at.copy().fields.volume, (await at.ada.entry(at.item)).pages]).toEqual(['7', '3-4']),
    );
    const approval = await at.asked({});
    expect(approval.after).toEqual({ journal: 'Nature' });
    expect((await at.answer('decline', approval)).status).toBe(400);
    await eventually(async () => expect((await at.answer('decline', approval, 'Not so.')).status).toBe(204));
    await at.reaches(at.item, { update_state: 'refused', reason: '' });
    await readAgain(at, at.item);
    await eventually(async () =>
      expect((await at.ada.entry(at.item)).repo_deliveries[0].message).toMatch(/declined.*journal.*Not so\./),
    );
    expect(at.copy().fields.publication).toBe('Journal of Examples');
  });

  it('the review page and the command show the request, and decide it', async ({ onTestFinished }) => {
    const at = await reviewed(onTestFinished);
    await at.edit({ journal: '<b>Nature</b>' });
    const { id } = await at.asked({ kind: 'change' });
    const visitor = await signedIn(offprint().url, at.moderator);
    const queue = await visitor.open('/review');
    expect(await at.admin.ok('GET', '/admin')).toContain('Changes to published copies await a moderator');
    expect(queue.text).toContain(`Change to the published copy at ${at.name}`);
    expect(queue.html).not.toContain('<b>Nature');
    expect((await visitor.submit(queue, `/review/copies/${id}"`, { decision: 'accept' })).status).toBe(200);
    await eventually(() => expect(at.copy().fields.publication).toContain('Nature'));

    await at.edit({ journal: '<b>Nature</b>', volume: '7' });
    const { seen } = await at.asked({ after: { volume: '7' } });
    const { name, password } = at.moderator;
    const env = { OFFPRINT_URL: offprint().url, OFFPRINT_USER: name, OFFPRINT_PASSWORD: password };
    expect((await runOffprint(['approval', 'list'], env)).stdout).toMatch(new RegExp(`${seen}.*volume`));
    expect(await runOffprint(['approval', 'accept', String(id), seen], env)).toMatchObject({ code: 0 });
    await eventually(() => expect(at.copy().fields.volume).toBe('7'));
  });

  it('an edit goes at once until the copy is published, polled or not', async ({ onTestFinished }) => {
    const at = await reviewed(onTestFinished, { staff: true, open: false }, { poll_seconds: 3600, holdings: 'off' });
    await at.edit({ volume: '1' });
    await eventually(() => expect(at.copy().fields.volume).toBe('1'));
    await at.reaches(at.item, { update_state: 'current' });
    at.remote.decide(at.remote_id, 'published');
    await at.edit({ volume: '2' });
    await at.asked({ after: { volume: '2' } });
    expect(patchesAt(at)).toHaveLength(1);

    await at.change({ after_publication: 'direct' });
    await eventually(() => expect(at.copy().fields.volume).toBe('2'));
  });

  it("an owner's withdrawal waits, and is asked again after a reinstatement", async ({ onTestFinished }) => {
    const at = await reviewed(onTestFinished);
    const withdraw = () => at.ada.client.ok('POST', `/api/items/${at.item}/withdraw`, { reason: 'A mistake.' });
    await withdraw();
    await at.answer('decline', await at.asked({ kind: 'withdrawal', reason: 'A mistake.' }), 'It is cited.');
    await at.reaches(at.item, { state: 'published', message: expect.stringMatching(/stays.*It is cited/) });
    expect(at.copy().state).toBe('published');

    await at.moderator.ok('POST', `/api/items/${at.item}/reinstate`, {});
    await at.reaches(at.item, { state: 'published', message: '' });
    await withdraw();
    await at.answer('accept', await at.asked({ kind: 'withdrawal' }));
    await at.reaches(at.item, 'withdrawn');
    expect(at.copy().state).toBe('withdrawn');
  });

  it("closing access asks a person at once, and staff's withdrawal goes", async ({ onTestFinished }) => {
    const at = await reviewed(onTestFinished);
    await at.edit({ visibility: 'private' });
    await at.reaches(at.item, { state: 'needs_attention', reason: 'closed' });
    await at.moderator.ok('POST', `/api/items/${at.item}/withdraw`, {});
    await at.reaches(at.item, 'withdrawn');
  });
});

describe.concurrent('with embargo: send_closed', () => {
  const CLOSED = { embargo: 'send_closed' };

  it('a file goes at once and closed, and a changed embargo is reported', async ({ onTestFinished }) => {
    const { depositWithFile, deposit, reaches, remote, act } = await scene(
      onTestFinished,
      'eprints',
      OPEN_EPRINTS,
      CLOSED,
    );
    const item = await depositWithFile(1, { embargo_until: '2090-01-01' });
    const message = 'paper.pdf is closed at the target until 2090-01-01.';
    await reaches(item, { state: 'published', update_state: 'current', message });
    expect(remote.items()[0].documents['paper.pdf']).toMatchObject({
      security: 'staffonly',
      date_embargo: '2090-01-01',
    });

    await deposit(1, { embargo_until: '2091-01-01' });
    const asking = await reaches(item, { reason: 'closed', message: expect.stringMatching(/2090-01-01.*2091-01-01/) });
    await act(asking, 'settle', { outcome: 'keep' });
    await reaches(item, { state: 'published', message: expect.stringContaining('until 2091-01-01') });
    await deposit(1, { embargo_until: '2001-01-01' });
    await reaches(item, { state: 'published', message: expect.stringContaining('can open it sooner') });
    expect(Object.keys(remote.items()[0].files)).toEqual(['paper.pdf']);
  });

  it('a file that is not shown to be closed asks a person, and is not sent again', async ({ onTestFinished }) => {
    const at = await scene(onTestFinished, 'eprints', OPEN_EPRINTS, CLOSED);
    const isDocumentList = ({ method, path }) => method === 'GET' && /\d\/contents$/.test(path);
    at.remote.inject('500', {
      on: (request) => isDocumentList(request) || /eprints\.data/.test(request.headers.accept),
      times: 1000,
    });
    const item = await at.depositWithFile(1, { embargo_until: '2090-01-01' });
    const asking = await at.reaches(item, {
      state: 'needs_attention',
      message: expect.stringContaining('may be open'),
    });
    await at.act(asking, 'settle', { outcome: 'removed' });
    await at.reaches(item, { state: 'published' });
    expect(at.posts()).toHaveLength(1);
  });

  it('a platform that cannot close a file holds it, and says so', async ({ onTestFinished }) => {
    const { depositWithFile, reaches, name } = await scene(onTestFinished, 'fedora');
    // The API refuses this setting here.
    await offprint()
      .context.db.updateTable('targets')
      .set({ embargo: 'send_closed' })
      .where('name', '=', name)
      .execute();
    const item = await depositWithFile(1, { embargo_until: '2090-01-01' });
    await reaches(item, { state: 'held', message: expect.stringContaining('cannot be sent a closed file') });
  });
});
