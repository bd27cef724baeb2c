import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { describe, expect, it } from 'vitest';
import { DAY } from '../../src/infra/backoff.ts';
import { erasePersonalData } from '../../src/personal-data/erase.ts';
import { query } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { sharedOffprint } from './scene.ts';

const { scene, offprint } = sharedOffprint({ OFFPRINT_ALLOWED_HOSTS: '127.0.0.1' });
const FAR_OFF = { embargo_until: '2999-01-01' };

/** As if the day had come: the date and the alarm move back, and no change is logged. */
async function endEmbargo(item: number, day = FAR_OFF.embargo_until) {
  await query(
    offprint().environment['DATABASE_URL']!,
    `with item as (update items set record = replace(record::text, $2, '2001-01-01')::json where id = $1)
    update deliveries set due_at = now() where item_id = $1 and due_at = $3`,
    [item, day, `${day}T00:00Z`],
  );
}

describe.concurrent('an embargoed file', () => {
  it('holds its item here, which goes by itself when the day comes', async ({ onTestFinished }) => {
    const { depositWithFile, planned, reaches, remote, posts } = await scene(onTestFinished);
    const item = await depositWithFile(1, FAR_OFF);
    await reaches(item, {
      state: 'held',
      reason: 'embargo',
      message: expect.stringContaining('2999-01-01'),
      next_at: '2999-01-01T00:00:00.000Z',
    });
    expect(posts()).toEqual([]);
    await planned(); // A planner that had read the old date would set the alarm again.
    await endEmbargo(item);
    await reaches(item, 'submitted');
    expect(Object.keys(remote.items()[0].files)).toEqual(['paper.pdf']);
  });

  it('of an item already sent waits, and then joins it', async ({ onTestFinished }) => {
    const given = await scene(onTestFinished, 'eprints', { staff: true }, { poll_seconds: 3600 });
    const { deposit, addFile, reaches, remote } = given;
    const item = await deposit(1, FAR_OFF);
    await reaches(item, 'submitted');
    await addFile(item);
    await reaches(item, { update_state: 'pending', message: expect.stringContaining('embargo') });
    expect(remote.items()[0].files).toEqual({});
    await deposit(1, { embargo_until: '2001-01-01' });
    await eventually(() => expect(Object.keys(remote.items()[0].files)).toEqual(['paper.pdf']));
  });

  it('has its pdflink kept here too, which follows by itself when the day comes', async ({ onTestFinished }) => {
    const given = await scene(onTestFinished, 'eprints', { staff: true }, { poll_seconds: 31_536_000 });
    const { deposit, planned, reaches, remote, posts } = given;
    const embargo_until = new Date(Date.now() + 30 * DAY).toISOString().slice(0, 10);
    const item = await deposit(1, { embargo_until, pdflink: 'http://127.0.0.1:9/early.pdf' });
    await reaches(item, { state: 'submitted', next_at: `${embargo_until}T00:00:00.000Z` });
    expect(posts()[0].body.toString()).not.toContain('early.pdf');
    await planned();
    await endEmbargo(item, embargo_until);
    await eventually(() => expect(JSON.stringify(remote.items()[0].fields)).toContain('early.pdf'));
  });

  it('stays closed when a later date cannot be read', async ({ onTestFinished }) => {
    const { admin, userid, depositWithFile, planned, reaches, posts } = await scene(onTestFinished);
    const item = await depositWithFile(1, FAR_OFF);
    const [status] = await admin.deposit([{ refid: 'ref-1', embargo_until: 'next spring' }], { userid });
    expect(status.repo_action).toBe('failed');
    await planned();
    await reaches(item, 'held');
    expect(posts()).toEqual([]);
  });
});

describe.concurrent('an item', () => {
  it.for([
    ['a PDF', '%PDF-1.4 The full text.', 1],
    ['no bytes', '', 0],
    ['a sign-in page', '<!DOCTYPE html><html><title>Sign in</title></html>', 0],
  ] as const)('waits for its pdflink, which gives %s', async ([, body, files], { onTestFinished }) => {
    const { admin, name, deposit, reaches, remote } = await scene(onTestFinished);
    const publisher = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => publisher.close().closeAllConnections());
    await once(publisher, 'listening');
    const asked = once(publisher, 'request');
    await admin.ok('POST', '/api/collections', { name, policy: 'open', fetch_pdflinks: true });
    const pdflink = `http://127.0.0.1:${(publisher.address() as AddressInfo).port}/paper.pdf`;
    const item = await deposit(1, { pdflink }, { collection: name });
    await reaches(item, { state: 'held', reason: 'fetching_file' });

    ((await asked)[1] as ServerResponse).end(body);
    await reaches(item, 'submitted');
    expect(Object.keys(remote.items()[0].files)).toHaveLength(files);
  });

  it('that is erased is withdrawn there, and leaves no attempt record that quotes it', async ({ onTestFinished }) => {
    const { userid, deposit, reaches, remote } = await scene(onTestFinished, 'eprints', { staff: true });
    const { id } = await reaches(await deposit(1), 'submitted');
    const { context, environment } = offprint();
    const quoting = "select from delivery_events where delivery_id = $1 and exchanges::text like '%Tidal%'";
    const quotes = async () => (await query(environment['DATABASE_URL']!, quoting, [id])).length;
    expect(await quotes()).toBe(1);
    await erasePersonalData(context, { name: 'admin', role: 'admin', actsFor: [] }, userid);
    await eventually(() => expect(remote.items()).toEqual([]));
    const withdrawn = "select from deliveries where id = $1 and state = 'withdrawn'";
    await eventually(async () => expect(await query(environment['DATABASE_URL']!, withdrawn, [id])).toHaveLength(1));
    await eventually(async () => expect(await quotes()).toBe(0));
  });

  it.for(['eprints', 'em-loader'] as const)(
    "is not quoted in another's attempt records at %s, where erasing it would not reach",
    async (platform, { onTestFinished }) => {
      const { deposit, reaches, remote, timeline } = await scene(onTestFinished, platform);
      await reaches(await deposit(1, { title: 'A youthful folly' }), 'submitted');
      remote.inject('500');
      const events = await timeline(await reaches(await deposit(2), 'submitted'));
      expect(events.find(({ action }) => action === 'look').exchanges.at(-1)).toMatchObject({ status: 200 });
      expect(JSON.stringify(events)).not.toContain('youthful');
    },
  );

  it.for(['private', 'restricted'])('that is %s leaves only once it is public', async (visibility, context) => {
    const { admin, name, deposit, planned, deliveryOf, reaches, status } = await scene(context.onTestFinished);
    const item = await deposit(1, { visibility });
    await admin.ok('POST', `/api/targets/${name}/backfill`);
    await eventually(async () => expect((await status()).backfilling).toBe(false));
    await planned();
    expect(await deliveryOf(item)).toBeUndefined();
    await deposit(1, { visibility: 'public' });
    await reaches(item, 'submitted');
  });

  it('that is pending leaves only once it is accepted', async ({ onTestFinished }) => {
    const { admin, name, deposit, planned, deliveryOf, reaches } = await scene(onTestFinished);
    await admin.ok('POST', '/api/collections', { name, policy: 'moderated' });
    const item = await deposit(1, {}, { collection: name });
    await planned();
    expect(await deliveryOf(item)).toBeUndefined();
    await admin.ok('POST', `/api/items/${item}/accept`, {});
    await reaches(item, 'submitted');
  });

  it('that is closed before it is sent is cancelled', async ({ onTestFinished }) => {
    const { deposit, change, reaches, remote } = await scene(onTestFinished, 'eprints', {}, { paused: true });
    const item = await deposit(1);
    await reaches(item, 'queued');
    await deposit(1, { visibility: 'private' });
    await change({ paused: false });
    await reaches(await deposit(2), 'submitted');
    await reaches(item, { state: 'cancelled', message: 'The item is private.' });
    expect(remote.items()).toHaveLength(1);
  });

  it('that is closed after it was sent is flagged, and its edits stay here', async ({ onTestFinished }) => {
    const { deposit, reaches, remote, act } = await scene(onTestFinished, 'eprints', { staff: true });
    const item = await deposit(1);
    await reaches(item, 'submitted');
    await deposit(1, { visibility: 'private', abstract: 'Not for others.' });
    const delivery = await reaches(item, { state: 'needs_attention', reason: 'closed' });
    expect((await act(delivery, 'settle', { outcome: 'keep' })).body).toMatchObject({
      state: 'submitted',
      update_state: 'current',
    });
    expect(remote.items()[0].fields.abstract).toBeUndefined();
  });
});

it("a delivery is shown only to its item's owner and to staff, and only an admin acts on it", async (context) => {
  const { userid, deposit, reaches } = await scene(context.onTestFinished);
  const owner = await offprint().account('researcher', { name: userid });
  const stranger = await offprint().account('researcher');
  const { id } = await reaches(await deposit(1), 'submitted');

  expect(await owner.ok('GET', '/api/deliveries')).toMatchObject([{ id, actions: [] }]);
  expect((await owner.ok('GET', `/api/deliveries/${id}/events`)).flatMap(({ exchanges }) => exchanges)).toEqual([]);
  expect((await owner.send('POST', `/api/deliveries/${id}/retry`)).status).toBe(403);
  expect(await stranger.ok('GET', '/api/deliveries')).toEqual([]);
  expect((await stranger.send('GET', `/api/deliveries/${id}`)).status).toBe(404);
  expect((await stranger.send('GET', `/api/deliveries?userid=${userid}`)).status).toBe(403);
});
