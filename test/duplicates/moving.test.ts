import { describe, expect, it } from 'vitest';
import { erasePersonalData } from '../../src/personal-data/erase.ts';
import { systemCaller } from '../../src/repository/accounts/caller.ts';
import { nameProfile, ownerProfileOf } from '../../src/repository/accounts/profiles.ts';
import { eventually } from '../support/eventually.ts';
import { signedIn } from '../web/visitor.ts';
import { refusal, sharedCoauthors } from './scene.ts';

const { coauthors, offprint } = sharedCoauthors();
const move = (client, from: string, to: string) => client.send('POST', '/api/lists/move', { from, to });
const system = systemCaller('system', 'test');

describe('a list that moves to a new userid', () => {
  it('keeps its refids, conflicts, hashes and public page, and is not sent again', async ({ onTestFinished }) => {
    const { admin, ada, account, article, other, put, planned, reaches, holds } = await coauthors(onTestFinished);
    const { context } = offprint();
    const unkeyed = { ...other, refid: undefined };
    const [keyed, bare] = [await put(ada, article), await put(ada, unkeyed)];
    await admin.ok('PATCH', `/api/items/${keyed}`, [{ op: 'add', path: '/volume', value: '1' }]);
    await put(ada, { ...article, volume: '2' });
    await put(admin, { ...article, refid: 'cris-7' }, { userid: ada.name });
    for (const id of [keyed, bare]) await reaches(id, 'published');
    await nameProfile(context, system, ada.name, 'Ada Byrne');
    const profile = (await ownerProfileOf(context, system, ada.name))!;
    const moved = await account('byrne');
    const cursor = (await moved.send('GET', '/fetch-list')).headers.get('offprint-cursor')!;
    const etag = (await ada.send('GET', '/fetch-list')).headers.get('etag')!;

    expect((await move(admin, ada.name.toUpperCase(), moved.name)).body).toMatchObject({
      items: 2,
      dropped_refids: [],
    });
    expect(await ada.send('GET', '/fetch-list', undefined, { 'if-none-match': etag })).toMatchObject({ body: [] });
    expect(await moved.fetchList({ since: cursor })).toMatchObject([
      { refid: 'article', repo_conflicts: [{ field: 'volume' }] },
      { repo_submissionid: bare },
    ]);
    expect(await moved.deposit([{ ...article, volume: '2' }, unkeyed])).toMatchObject([
      { repo_action: 'unchanged', repo_submissionid: keyed },
      { repo_action: 'unchanged', repo_submissionid: bare },
    ]);
    expect(await admin.fetchList({ userid: moved.name })).toMatchObject([{ refid: 'cris-7' }, { refid: '' }]);
    expect(await ownerProfileOf(context, system, moved.name)).toEqual({ ...profile, userid: moved.name });
    await eventually(async () =>
      expect((await admin.send('GET', `/researchers/${profile.handle}`)).body).toContain(other.title),
    );
    await planned();
    await holds([{}, {}]);

    await erasePersonalData(context, system, moved.name);
    const events = await context.db.selectFrom('audit_events').selectAll().where('action', '=', 'list.moved').execute();
    expect(events).toMatchObject([{ subject: 'system:erasure', detail: null }]);
  });

  it('joins a list that is not empty, and names the refids that clash', async ({ onTestFinished }) => {
    const { admin, ada, bob, article, other, put, planned, reaches, holds } = await coauthors(onTestFinished);
    const [twin, own] = [await put(ada, article), await put(ada, other)];
    const [there, withdrawn] = [await put(bob, article), await put(bob, other)];
    await bob.ok('DELETE', `/api/items/${withdrawn}`);
    for (const id of [twin, own]) await reaches(id, 'published');
    const { handle } = (await ownerProfileOf(offprint().context, system, ada.name))!;
    const browser = await signedIn(offprint().url, admin);
    const done = await browser.submit(await browser.open('/admin/move-list'), 'Old userid', {
      from: ada.name,
      to: bob.name,
    });
    expect(done.text).toContain(`Item ${twin} was article`);
    expect(await bob.fetchList()).toMatchObject([
      { refid: '', repo_submissionid: twin, repo_duplicate_of: [there] },
      { refid: 'other', repo_submissionid: own },
      { refid: 'article', repo_submissionid: there },
    ]);
    expect(await ownerProfileOf(offprint().context, system, bob.name)).toMatchObject({ handle });
    await planned();
    await holds([{}, {}]);
  });

  it('stays while a deposit is in doubt, and moves only for an admin', async ({ onTestFinished }) => {
    const { admin, ada, bob, article, put, reaches } = await coauthors(onTestFinished, { paused: true });
    const item = await put(ada, article);
    const { id } = await reaches(item, 'queued');
    expect(await move(ada, ada.name, bob.name)).toMatchObject({ status: 403 });
    expect(await move(admin, bob.name, ada.name)).toMatchObject({ status: 404 });
    for (const to of [' ', ada.name]) expect(await move(admin, ada.name, to)).toMatchObject({ status: 400 });
    const doubted = { state: 'unknown', sent_item_id: item } as const;
    await offprint().context.db.updateTable('deliveries').set(doubted).where('id', '=', id).execute();
    expect(await move(admin, ada.name, bob.name)).toMatchObject(refusal(409, 'delivery_in_doubt'));
    expect(await ada.fetchList()).toMatchObject([{ refid: 'article' }]);
  });
});
