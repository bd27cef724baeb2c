import { describe, expect, test } from 'vitest';
import { eprints } from '../../src/platforms/eprints/eprints.ts';
import { standInForTest } from '../support/stand-ins/for-test.ts';
import { ARTICLE, PDF } from '../support/stand-ins/outgoing-items.ts';

async function sent(settings = {}, parts = {}) {
  const target = await standInForTest('eprints', settings);
  const delivery = target.deliver(parts);
  await delivery.send();
  const to: any = await delivery.client.endpointFor(undefined);
  return { target, delivery, to, remote: delivery.progress.remote!, stored: target.item(delivery.id)! };
}

describe('reading a record back', () => {
  test('an editor reads it in review', async () => {
    const { to, remote } = await sent({ staff: true });
    expect(await eprints.readRecord!(remote, to)).toMatchObject({ title: ARTICLE.title, doi: ARTICLE.doi });
  });

  test('an ordinary account reads the public copy, once there is one', async () => {
    const { target, to, remote } = await sent();
    expect(await eprints.readRecord!(remote, to)).toBeUndefined();
    target.edit(remote.id, 'pagerange', '1-2');
    target.decide(remote.id, 'published');
    expect(await eprints.readRecord!(remote, to)).toMatchObject({ title: ARTICLE.title, pages: '1-2' });
  });
});

describe.each([{ staff: true }, { staff: false }])('a closed file, with %j', (settings) => {
  const closed = { ...PDF, closedUntil: '2090-01-02', articleVersion: 'accepted' } as const;

  test('is staff-only from the first request, and reads back as closed until its date', async () => {
    const { to, remote, stored } = await sent(settings, { files: [closed] });
    const document = stored.documents![PDF.name];
    expect(document).toMatchObject({ security: 'staffonly', date_embargo: '2090-01-02', content: 'accepted' });
    const isClosed = (file) => eprints.closedFiles!.isClosed(remote, { ...closed, ...file }, to);
    expect(await isClosed({})).toBe(true);
    expect(await isClosed({ closedUntil: '2090-01-03' })).toBe(false);
    expect(await isClosed({ name: 'other.pdf' })).toBe(false);
    document['security'] = 'public';
    expect(await isClosed({})).toBe(false);
  });
});

test('a later file is closed too', async () => {
  const { delivery, stored } = await sent({ staff: true }, { files: [] });
  await delivery.update({ files: [{ ...PDF, closedUntil: '2090-01-02' }] });
  expect(stored.documents![PDF.name]).toMatchObject({ security: 'staffonly', date_embargo: '2090-01-02' });
});

async function inReview(to) {
  const held: any[] = [];
  for await (const one of eprints.holdings!.inReview!(to)) held.push(one);
  return held;
}

describe('holdings', () => {
  test('a long review queue is read whole, and then in turns', async () => {
    const { target, delivery, to } = await sent({ staff: true });
    const transfer = { ...delivery.transfer(), progress: {} };
    for (let made = 1; made < 210; made++) await delivery.client.send(transfer);
    expect(await inReview(to)).toHaveLength(210);
    target.edit('70', 'title', 'Edited');
    target.requests.length = 0;
    expect(await inReview(to)).toHaveLength(210);
    expect(target.requests.filter(({ path }) => path.startsWith('/id/'))).toHaveLength(50);
    expect((await inReview(to))[69].record.title).toBe('Edited');
  });

  test('an OAI identifier gives the id that a deposit got', async () => {
    const { to, remote } = await sent();
    expect(eprints.holdings!.oaiUrls!(to)).toEqual([new URL('/cgi/oai2', to.collection.url).href]);
    expect(eprints.holdings!.remoteOf!(`oai:host.example:${remote.id}`, [], to)).toEqual(remote);
  });

  test.each([
    [true, 23],
    [false, 0],
  ])('with staff %s, %i records are seen in review', async (staff, count) => {
    const { target, delivery, to } = await sent({ staff });
    for (let made = 1; made < 24; made++) await target.deliver({ files: [] }).send();
    target.decide('5', 'published');
    const held = await inReview(to);
    expect(held).toHaveLength(count);
    const first = { markers: [delivery.outgoing.marker], hasFullText: true, record: { doi: ARTICLE.doi } };
    expect(held.slice(0, 2)).toMatchObject(staff ? [first, { hasFullText: false }] : []);
  });
});

test.each([
  [{ staff: true }, false],
  [{ staff: false }, true],
  [{ staff: true, options: { marker: 'creator_id' } }, true],
])('with %j, the marker is in a creator’s id: %s', async (settings, isThere) => {
  const { delivery, stored } = await sent(settings);
  expect(stored.fields.creators[0].id).toBe(isThere ? delivery.outgoing.marker : undefined);
  expect(await delivery.lookUp()).toBe('found');
});

describe('subjects and local fields', () => {
  test.each([
    [['astro-ph.HE', 'QB', 'Astronomy'], ['QB']],
    [['astro-ph.HE'], ['Q1']],
    [['Astronomy'], ['Q1']],
  ])('the categories %j become the subjects %j', async (categories, subjects) => {
    const { stored } = await sent({}, { categories, defaultCategories: ['Q1'] });
    expect(stored.fields.subjects).toEqual(subjects);
  });

  test('each local field takes the shape that the site gives it, and an edit follows', async () => {
    const localFields = { divisions: ['sch_phy'], skill_areas: ['Rowing'], department: ['Tides'], refereed: ['no'] };
    const { delivery, stored } = await sent({ staff: true }, { localFields });
    expect(stored.fields).toMatchObject({ ...localFields, department: 'Tides', refereed: 'FALSE' });
    const result = await delivery.update({ localFields: { ...localFields, skill_areas: ['Sailing'] } });
    expect([result.state, stored.fields.skill_areas]).toEqual(['current', ['Sailing']]);
  });

  test('a field or a value that the site lacks is listed, and does not fail the deposit', async () => {
    const { delivery, stored } = await sent({}, { localFields: { faculty: ['x'], divisions: ['sch_phy', 'nowhere'] } });
    expect(stored.fields.divisions).toEqual(['sch_phy']);
    expect((await delivery.client.check(delivery.outgoing)).unstored).toEqual(
      expect.arrayContaining(['faculty (local field)', 'divisions (local field)']),
    );
  });

  test('a site that hides its schema still gets deposits, without arXiv’s classes', async () => {
    const target = await standInForTest('eprints');
    target.inject('404', { on: ({ path }) => path === '/cgi/schema' });
    await target.deliver({ categories: ['hep-th', 'cs.DL', 'local_7'] }).send();
    expect(target.items()[0].fields.subjects).toEqual(['local_7']);
  });
});

describe('the connection test', () => {
  test('has nothing to say of an editor with the required fields mapped', async () => {
    const { to } = await sent({ staff: true });
    expect(await eprints.testDeposit!(to, ['subjects', 'department'])).toEqual({ problems: [], advice: [] });
  });

  test('names fields that cannot be filled, and advises an ordinary account', async () => {
    const { to } = await sent();
    const { problems, advice } = await eprints.testDeposit!(to, ['divisions', 'faculty', 'creators']);
    expect(problems).toEqual([expect.stringContaining('no field named faculty'), expect.stringContaining('creators')]);
    expect(advice).toEqual(
      ["not an editor's", 'a subject', 'a department'].map((text) => expect.stringContaining(text)),
    );
  });

  test('fails for an account that is offered no formats', async () => {
    const { to } = await sent();
    const { problems } = await eprints.testDeposit!({ ...to, collection: { ...to.collection, accepts: [] } }, []);
    expect(problems).toEqual([expect.stringContaining('may not deposit')]);
  });
});
