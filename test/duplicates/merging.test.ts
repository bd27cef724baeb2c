import { describe, expect, it } from 'vitest';
import { signedIn } from '../web/visitor.ts';
import { decisions, merge, questions, refusal, say, sharedCoauthors, WAITING } from './scene.ts';

const { coauthors, offprint } = sharedCoauthors();

describe('a merge', () => {
  it('keeps the remote copy of the merged item, and redirects its pages', async ({ onTestFinished }) => {
    const { admin, ada, article, preprint, put, addFile, reaches, holds } = await coauthors(onTestFinished);
    const draft = await put(ada, { ...preprint, abstract: 'Tides.' });
    await addFile(draft, 'paper.pdf', 'Draft');
    await holds([{ files: ['Draft'] }]);
    const { remote_id } = await reaches(draft, 'published');
    const kept = await put(ada, article);
    await reaches(kept, WAITING);
    const old = await ada.ok('GET', `/api/items/${draft}`);
    const cursor = (await ada.send('GET', '/fetch-list')).headers.get('offprint-cursor')!;

    const { body: survivor } = await merge(ada, draft, kept);
    expect(survivor).toMatchObject({ abstract: 'Tides.', repo_files: [{ name: 'paper.pdf' }] });
    await holds([{ id: remote_id, fields: { publication: 'Estuaries' }, files: ['Draft'] }]);
    await reaches(kept, { remote_id, state: 'published', update_state: 'current' });
    expect(await ada.fetchList({ since: cursor })).toMatchObject([
      { refid: 'preprint', repo_deleted: true, repo_merged_into: kept },
      { refid: 'article' },
    ]);
    expect(await questions(ada)).toEqual([]);
    for (const [from, to] of [
      [old.repo_accessionurl, survivor.repo_accessionurl],
      [`${old.repo_accessionurl}/export?format=ris`, `${survivor.repo_accessionurl}/export?format=ris`],
      [old.repo_submissionurl, survivor.repo_submissionurl],
    ]) {
      const reply = await ada.raw(from);
      expect([reply.status, new URL(reply.headers.get('location')!, from).href]).toEqual([301, to]);
    }
    expect(await merge(ada, draft, kept)).toMatchObject({ status: 200, body: { repo_version: survivor.repo_version } });
    expect(await admin.send('POST', `/api/items/${draft}/reinstate`, {})).toMatchObject(refusal(409, 'merged'));
    expect(await merge(ada, kept, draft)).toMatchObject(refusal(409, 'merged'));
  });

  it('withdraws nothing where both items were delivered, and tells an admin', async ({ onTestFinished }) => {
    const { admin, name, ada, article, other, put, planned, reaches, holds } = await coauthors(onTestFinished);
    const [kept, merged] = [await put(ada, article), await put(ada, other)];
    const [first, second] = [await reaches(kept, 'published'), await reaches(merged, 'published')];
    await merge(ada, merged, kept);
    await planned();
    const flagged = await admin.ok('GET', `/api/deliveries?target=${name}&state=needs_attention`);
    expect(flagged).toMatchObject([{ id: second.id, reason: 'duplicate', duplicate_of: first.id }]);
    await holds([{ title: article.title }, { title: other.title }]);
    const browser = await signedIn(offprint().url, admin);
    await browser.submit(await browser.open(`/admin/deliveries/${second.id}`), 'Let both records', { outcome: 'keep' });
    expect(await admin.ok('GET', `/api/deliveries/${second.id}`)).toMatchObject({ state: 'published' });
  });

  it('opens nothing: files keep their embargo and licence', async ({ onTestFinished }) => {
    const { admin, ada, bob, article, put, addFile, planned, holds } = await coauthors(onTestFinished);
    const kept = await put(ada, article);
    await addFile(kept, 'paper.pdf', 'Open');
    const terms = { embargo_until: '2999-01-01', license: 'CC-BY-4.0', pdflink: 'https://example.org/closed.pdf' };
    const merged = await put(ada, { ...article, ...terms, refid: 'twin', year: '2020', month: '12', volume: '4' });
    await addFile(merged, 'paper.pdf', 'Closed');
    const { body } = await merge(ada, merged, kept);
    expect(body.volume).toBe('4');
    for (const field of [...Object.keys(terms), 'month']) expect(body).not.toHaveProperty(field);
    expect((await admin.ok('GET', `/api/items/${kept}/versions`)).at(-1).reason).toContain(`Item ${merged}`);
    const stored = offprint().context.db.selectFrom('items').select('files').where('id', '=', kept);
    const [own, moved] = (await stored.executeTakeFirstOrThrow()).files!;
    expect(own).not.toHaveProperty('license');
    expect(moved).toMatchObject({ name: 'paper-2.pdf', embargoUntil: '2999-01-01', license: 'CC-BY-4.0' });
    expect((await bob.raw(`/api/items/${kept}/files/paper.pdf`)).status).toBe(200);
    expect((await bob.raw(`/api/items/${kept}/files/paper-2.pdf`)).ok).toBe(false);
    await planned();
    await holds([{ fields: { volume: '4' }, files: ['Open'] }]);
  });

  it('leaves every old refid naming the last survivor', async ({ onTestFinished }) => {
    const { admin, ada, article, preprint, other, put } = await coauthors(onTestFinished);
    const forAda = { userid: ada.name };
    const [first, second] = [await put(admin, preprint, forAda), await put(ada, other)];
    const last = await put(ada, article);
    await merge(ada, first, second);
    await merge(ada, second, last);
    expect((await ada.ok('GET', `/api/items/${first}`)).repo_merged_into).toBe(last);
    expect(await admin.fetchList(forAda)).toMatchObject([{ refid: 'preprint', repo_submissionid: last }]);
    const same = { repo_action: 'unchanged', repo_submissionid: last };
    expect(await admin.deposit([preprint], forAda)).toMatchObject([same]);
    expect(await ada.deposit([other, article])).toMatchObject([same, same]);
    await admin.deposit([{ ...preprint, volume: '2' }], forAda);
    await ada.deposit([{ ...other, pages: '1--9' }]);
    const { refid: _refid, ...record } = article;
    expect(await ada.fetchList()).toMatchObject([{ ...record, volume: '2', pages: '1--9' }]);
  });

  it('hands decisions about the merged item to the survivor', async ({ onTestFinished }) => {
    const { ada, bob, article, preprint, put } = await coauthors(onTestFinished);
    const [merged, bobs] = [await put(ada, article), await put(bob, preprint)];
    const kept = await put(ada, { ...article, refid: 'twin' });
    await say(ada, 'different', merged, bobs);
    await merge(ada, merged, kept);
    expect(await decisions(ada)).toMatchObject([{ items: [bobs, kept], verdict: 'different', may_undo: true }]);
    expect(await questions(bob)).toEqual([]);
  });

  it('is refused between lists, across access, and where moderators have a say', async ({ onTestFinished }) => {
    const { admin, name, ada, bob, article, preprint, other, put } = await coauthors(onTestFinished);
    const [adas, bobs] = [await put(ada, article), await put(bob, article)];
    const closed = await put(ada, { ...preprint, visibility: 'private' });
    expect(await merge(ada, adas, adas)).toMatchObject({ status: 400 });
    expect(await merge(ada, adas, bobs)).toMatchObject({ status: 403 });
    expect(await merge(bob, bobs, closed)).toMatchObject({ status: 404 });
    expect(await merge(admin, adas, bobs)).toMatchObject(refusal(409, 'different_owners'));
    expect(await merge(ada, closed, adas)).toMatchObject(refusal(409, 'different_visibility'));

    const excluded = await put(ada, { ...article, refid: 'excluded' });
    await admin.ok('PUT', `/api/items/${excluded}/role`, { role: 'excluded' });
    expect(await merge(ada, excluded, adas)).toMatchObject(refusal(403, 'staff_decided'));

    await admin.ok('POST', '/api/collections', { name, policy: 'moderated', review_changes: true });
    const reviewed = await put(ada, other, { collection: name });
    expect(await merge(ada, reviewed, adas)).toMatchObject(refusal(409, 'different_status'));
    await admin.ok('POST', `/api/items/${reviewed}/accept`, {});
    expect(await merge(ada, adas, reviewed)).toMatchObject(refusal(403, 'needs_review'));
    await put(ada, { ...other, volume: '1' });
    expect(await merge(admin, adas, reviewed)).toMatchObject(refusal(409, 'awaits_review'));
    await admin.ok('POST', `/api/items/${reviewed}/accept`, {});
    expect(await merge(admin, adas, reviewed)).toMatchObject({ status: 200 });
  });

  it('on the page is refused if either item has changed meanwhile', async ({ onTestFinished }) => {
    const { ada, article, preprint, put } = await coauthors(onTestFinished);
    const [kept, merged] = [await put(ada, article), await put(ada, preprint)];
    const browser = await signedIn(offprint().url, ada);
    const page = await browser.open(`/duplicates/compare?item=${kept}&other=${merged}`);
    await put(ada, { ...preprint, note: 'Revised' });
    const refused = await browser.submit(page, `Keep item ${kept}`);
    expect(refused.status).toBe(409);
    const done = await browser.submit(refused, `Keep item ${kept}`);
    expect([done.url.pathname, done.text]).toEqual([`/items/${kept}`, expect.stringContaining('is merged into')]);
  });
});
