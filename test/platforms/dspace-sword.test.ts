import { expect, test } from 'vitest';
import { platformNamed } from '../../src/platforms/platforms.ts';
import { textContent } from '../../src/sword-client/package.ts';
import { dspaceSite } from '../support/stand-ins/dspace-rest.ts';
import { standInForTest } from '../support/stand-ins/for-test.ts';

const dspace = platformNamed('dspace');
const RECORD = { keywords: ['ice', 'snow', 'firn'], issn: '1234-5679' };
const isUpload = ({ path }) => path.includes('edit-media');

async function sent(settings = {}, record = {}) {
  const target = await standInForTest('dspace', { staff: true, ...settings });
  const delivery = target.deliver({ record: { ...RECORD, ...record } });
  await delivery.send();
  return { target, delivery, item: target.items()[0] };
}

test.each([true, false])('an edit of one field leaves every other value (archived: %s)', async (open) => {
  const { delivery, item } = await sent({ open });
  const { title: _title, ...before } = structuredClone(item.fields);
  expect([before.creator.length, before.subject.length, before.identifier.length]).toEqual([2, 3, 3]);
  expect(await delivery.update({ record: { abstract: 'New.' } })).toMatchObject({ state: 'current' });
  expect(item.fields).toMatchObject({ ...before, abstract: ['New.'] });
});

test("an author's authority outlasts an edit, which waits while the item is in review", async () => {
  const { target, delivery, item } = await sent();
  const creators = [{ value: item.fields.creator[0], language: null, authority: 'orcid-1' }, item.fields.creator[1]];
  target.edit(item.id, 'creator', creators);
  expect(await delivery.update({ record: { abstract: 'New.' } })).toMatchObject({ state: 'refused' });
  target.decide(item.id, 'published');
  expect(await delivery.update()).toMatchObject({ state: 'current' });
  expect(item.fields).toMatchObject({ abstract: ['New.'], creator: creators });
});

test.each([true, false])("a submitter's edit is refused, and changes nothing (archived: %s)", async (open) => {
  const { delivery, item } = await sent({ staff: false, open });
  const before = structuredClone(item.fields);
  const result = await delivery.update({ record: { abstract: 'New.' } });
  expect(result).toMatchObject({ state: 'refused', message: expect.stringContaining('administrator') });
  expect(item.fields).toEqual(before);
});

test('with no REST API, nothing is merged from the receipt', async () => {
  const { target, delivery } = await sent({ hasNoApi: true });
  expect(await delivery.update({ record: { abstract: 'New.' } })).toMatchObject({ state: 'off' });
  expect(target.requests.filter(({ method }) => method === 'PUT')).toEqual([]);
});

test.each([true, false])('a lost deposit with a DOI and an ISSN is found (no REST API: %s)', async (hasNoApi) => {
  const target = await standInForTest('dspace', { hasNoApi });
  const delivery = target.deliver({ record: RECORD });
  target.inject('reset-after-storing');
  await expect(delivery.send()).rejects.toMatchObject({ kind: 'unknown' });
  expect(await delivery.lookUp()).toBe('found');
});

test('doubled addresses are named with their cure, and the deposit goes on once it is made', async () => {
  const server = { doublesLinks: true };
  const target = await standInForTest('dspace', { server });
  const delivery = target.deliver();
  const cure = expect.stringMatching(/swordv2-server.url = http:\S+\/server\/swordv2"/);
  const to = await delivery.client.endpointFor(undefined);
  expect((await dspace.testDeposit!(to, [])).problems).toEqual([cure]);
  await expect(delivery.send()).rejects.toMatchObject({ kind: 'target', message: cure });
  expect(await delivery.lookUp()).toBe('found');

  server.doublesLinks = false;
  expect((await dspace.testDeposit!(to, [])).problems).toEqual([]);
  expect(await delivery.send()).toMatchObject({ state: 'submitted' });
  expect(target.items()).toMatchObject([{ state: 'review', files: { 'paper.pdf': expect.anything() } }]);
});

test('files whose names do not fit an address arrive once each, though replies are lost', async () => {
  const names = ['my paper.pdf', 'my_paper.pdf', '论文.pdf', '附录.pdf', 'a [1] + b.pdf'];
  const target = await standInForTest('dspace');
  const delivery = target.deliver({ files: names.map((name) => textContent(name, 'application/pdf', name)) });
  target.inject('reset-after-storing', { times: names.length, on: isUpload });
  for (const _ of names) await expect(delivery.send()).rejects.toMatchObject({ kind: 'retry' });
  await delivery.send();
  expect(Object.values(target.items()[0].files).map(String)).toEqual(names);
});

test.each([true, false])('a withdrawn item is withdrawn here too (no REST API: %s)', async (hasNoApi) => {
  const { target, delivery } = await sent({ staff: false, open: true, hasNoApi });
  expect(await delivery.poll()).toMatchObject({ state: 'published' });
  target.decide(delivery.id, 'withdrawn');
  expect(await delivery.poll()).toMatchObject({ state: 'withdrawn' });
});

test.each([true, false])('the deposit licence is granted only if an admin agreed to it: %s', async (agreed) => {
  const site = dspaceSite();
  const { item } = await sent({ site, options: { accept_license: agreed } });
  expect(site.details.get(item.id)?.isGranted ?? false).toBe(agreed);
});

test('a repeated name is reported, and is no conflict later', async () => {
  const author_list = [
    { last: 'Wang', first: 'Y.' },
    { last: 'Wang', first: 'Y.' },
  ];
  const { delivery, item } = await sent({ open: true }, { author_list });
  expect((await delivery.client.check(delivery.outgoing)).unstored).toContain('author (a repeated name)');
  const longer = [...author_list, { last: 'Li', first: 'X.' }];
  expect(await delivery.update({ record: { author_list: longer } })).toMatchObject({ state: 'current' });
  expect(item.fields.creator).toEqual(['Wang, Y.', 'Li, X.']);
});
