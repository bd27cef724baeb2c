import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { createOutbound } from '../../src/infra/outbound/outbound.ts';
import { dspaceRest } from '../../src/platforms/dspace-rest/dspace-rest.ts';
import { locate } from '../../src/platforms/locate.ts';
import { textContent } from '../../src/sword-client/package.ts';
import { dspaceSite, formInput } from '../support/stand-ins/dspace-rest.ts';
import { standInForTest } from '../support/stand-ins/for-test.ts';
import { ARTICLE, deliveryTo, PDF } from '../support/stand-ins/outgoing-items.ts';

const NOTES = textContent('nötes 2.pdf', 'application/pdf', '%PDF-1.4 notes');
const inDays = (days: number) => new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10);
const CLOSED = { ...PDF, closedUntil: inDays(400) };
const isSubmission = ({ path }) => path.endsWith('/workflow/workflowitems');
const opensDraft = ({ method, path }) => method === 'POST' && path.endsWith('/workspaceitems');
const isUpload = ({ method, path }) => method === 'POST' && /workspaceitems\/\d+$/.test(path);
const textsOf = (item) => Object.values(item.files).map(String).sort();

/** By default the account administers a collection that archives at once. */
async function start({ site: settings = {}, inputs = [], options = {}, ...rest }: any = {}) {
  const site = Object.assign(dspaceSite(), settings);
  site.forms.traditionalpagetwo.push(...inputs);
  const chosen = { open: true, staff: true, site, options: { accept_license: true, ...options }, ...rest };
  const target = await standInForTest('dspace-rest', chosen);
  const endpoint = (): Promise<any> => target.deliver().client.endpointFor(undefined);
  const checked = (parts = {}) => {
    const { client, outgoing } = target.deliver(parts);
    return client.check(outgoing);
  };
  const sent = async (parts = {}) => {
    const delivery = target.deliver(parts);
    await delivery.send();
    return Object.assign(delivery, { item: target.item(delivery.id)! });
  };
  return { ...target, site, endpoint, checked, sent };
}

describe('signing in', () => {
  test('a wrong password is tried once, however many requests there are', async () => {
    const target = await start();
    let logins = 0;
    target.inject('500', { on: ({ path }) => path.endsWith('/authn/login') && ++logins < 0 });
    const delivery = deliveryTo({ ...target.target, password: 'wrong' });
    for (let attempt = 0; attempt < 3; attempt++)
      await expect(delivery.send()).rejects.toMatchObject({
        kind: 'target',
        message: expect.stringMatching(/did not accept/),
      });
    expect(logins).toBe(1);
  });

  test('a session that DSpace has forgotten is replaced, even where it answers as if to a stranger', async () => {
    const target = await start();
    const delivery = target.deliver();
    await delivery.client.discover();
    target.site.hasSession = false;
    expect((await delivery.client.discover()).collection?.title).toBe('Articles');
    target.site.hasSession = false;
    expect(await delivery.send()).toMatchObject({ state: 'published' });
    expect(target.items()).toHaveLength(1);
  });

  test("the API is found from the site's home page", async () => {
    const { url, username, password } = (await start()).target;
    const search = { url: new URL('/home', url).href, username, password, totalMs: 30_000 };
    expect(await locate(search, createOutbound())).toEqual({ platform: 'dspace-rest', url });
  });

  test('the password is never sent to a server that is not DSpace', async () => {
    const other = await standInForTest('eprints');
    const delivery = deliveryTo({ ...other.target, platform: 'dspace-rest' });
    await expect(delivery.client.discover()).rejects.toThrow(/not DSpace's REST API/);
    expect(other.requests.filter(({ body, headers }) => body.length > 0 || headers.authorization)).toEqual([]);
  });
});

describe('the submission form', () => {
  test('a record fills the stock form, and what has no field goes into the citation or the description', async () => {
    const target = await start();
    const record = { editor: 'Ng, Li', license: 'CC-BY-4.0', edition: '2', note: 'Invited.' };
    const { item, outgoing, status } = await target.sent({ record });
    expect(item.fields).toEqual({
      'dc.title': [ARTICLE.title],
      'dc.contributor.author': ['Möller, Anna', 'Gleiß, Jan'],
      'dc.date.issued': ['2024'],
      'dc.type': ['Article'],
      'dc.language.iso': ['en'],
      'dc.description.abstract': [ARTICLE.abstract],
      'dc.subject': ['tides', 'currents'],
      'dc.identifier.citation': ['Journal of Examples, vol. 12, pp. 45--67'],
      'dc.identifier.other': ['doi:10.5555/example.1', outgoing.marker],
      'dc.description': ['Edited by: Ng, Li\nLicence: CC-BY-4.0\nNote: Invited.'],
    });
    expect(status.url).toMatch(/\/handle\/123456789\/\d+$/);
    expect((await target.checked({ record })).unstored).toEqual([
      'edition',
      'author_list.email',
      'author_list.affiliation',
    ]);
  });

  test("a site's own fields are used, unless they are for another type of item", async () => {
    const inputs = [
      formInput('DOI', 'dc.identifier.doi'),
      formInput('Edition', 'oaire.citation.edition', { typeBind: ['Book'] }),
    ];
    const target = await start({ inputs });
    expect((await target.sent({ record: { type: 'book', edition: '2' } })).item.fields).toMatchObject({
      'dc.identifier.doi': ['10.5555/example.1'],
      'oaire.citation.edition': ['2'],
    });
    expect((await target.checked({ record: { edition: '2' } })).unstored).toContain('edition');
  });

  test('a required field holds the delivery until the entry or the field map fills it', async () => {
    const target = await start({ inputs: [formInput('Faculty', 'local.faculty', { mandatory: true })] });
    expect((await target.checked({ record: { year: '' }, files: [] })).needs).toEqual([
      'This DSpace collection requires "Date of Issue" (dc.date.issued): add it to the entry.',
      'This DSpace collection requires "Faculty" (local.faculty): an administrator must add it to the target\'s field map.',
      'This DSpace collection takes no item without a file: add the full text.',
    ]);
    const localFields = { 'local.faculty': ['Science'], 'dc.identifier.other': ['local-7'] };
    expect((await target.checked({ localFields })).needs).toEqual([]);
    const { item, outgoing } = await target.sent({ localFields });
    expect(item.fields).toMatchObject({ ...localFields, 'dc.identifier.other': ['local-7', outgoing.marker] });
  });

  test('a value that DSpace finds fault with is refused by name, and leaves no draft', async () => {
    const target = await start({ inputs: [formInput('Code', 'local.code', { input: { regex: '^\\d+$' } })] });
    await expect(target.deliver({ localFields: { 'local.code': ['x'] } }).send()).rejects.toMatchObject({
      kind: 'refused',
      message: 'DSpace will not take the item: the value is not in the required form for "Code" (local.code).',
    });
    expect(target.items()).toEqual([]);
  });

  test('the connection test shows the licence, and what stops every deposit', async () => {
    const target = await start({ staff: false, options: { accept_license: false, marker_field: 'local.origin' } });
    const { problems, advice } = await dspaceRest.testDeposit!(await target.endpoint(), ['local.faculty']);
    expect(problems).toEqual(
      [/accept_license/, /no field local.origin/, /fills local.faculty/].map((text) => expect.stringMatching(text)),
    );
    expect(advice.join('\n')).toMatch(/You grant the right.*administrator of the collection.*requires a file/s);
    expect((await target.checked()).needs).toEqual(problems.slice(0, 2));
  });
});

describe('lost replies', () => {
  test('a blank draft that a lost reply left is deleted once it is old, and no other draft is', async () => {
    const target = await start();
    const [first, stuck] = [target.deliver(), target.deliver({ record: { title: 'Unfinished' } })];
    target.inject('reset-after-storing', { on: opensDraft });
    await expect(first.send()).rejects.toMatchObject({ kind: 'retry' });
    target.inject('500', { on: isUpload });
    await expect(stuck.send()).rejects.toMatchObject({ kind: 'retry' });
    expect(target.site.blanks.size).toBe(1);
    for (const draft of [...target.site.blanks.values(), ...target.items()]) draft.changedAt = new Date(0);
    await target.sent();
    expect([target.site.blanks.size, target.copies('Unfinished')]).toEqual([0, 1]);
  });

  test('a draft is found though DSpace has forgotten the session', async () => {
    const target = await start();
    const delivery = target.deliver();
    target.inject('reset-after-storing');
    await expect(delivery.send()).rejects.toMatchObject({ kind: 'unknown' });
    target.site.hasSession = false;
    expect(await delivery.lookUp()).toBe('found');
  });

  test('a file that was uploaded but must no longer go is taken out before the draft is submitted', async () => {
    const target = await start();
    const delivery = target.deliver({ files: [CLOSED, NOTES] });
    target.inject('reset-after-storing', { on: isUpload });
    await expect(delivery.send()).rejects.toMatchObject({ kind: 'retry' });
    delivery.outgoing = { ...delivery.outgoing, files: [NOTES] };
    await delivery.send();
    expect(target.items().map(textsOf)).toEqual([['%PDF-1.4 notes']]);
  });

  test('an item that was rejected before we learnt that it was submitted is not submitted again', async () => {
    const target = await start({ open: false });
    const delivery = target.deliver();
    target.inject('reset-after-storing', { on: isSubmission });
    await expect(delivery.send()).rejects.toMatchObject({ kind: 'retry' });
    target.decide(delivery.id, 'rejected', 'Not ours');
    expect(await delivery.send()).toMatchObject({ state: 'needs_attention' });
  });
});

describe('closed files', () => {
  const opening = (target, { id }) => Object.values<any>(target.site.details.get(id).terms).map(({ opens }) => opens);

  test.each([false, true])(
    'a file is closed before the item is submitted (a day early: %s)',
    async (storesDayBefore) => {
      const target = await start({ site: { storesDayBefore } });
      const delivery = target.deliver({ files: [NOTES, CLOSED] });
      target.inject('500', { on: isSubmission });
      await expect(delivery.send()).rejects.toMatchObject({ kind: 'retry' });
      expect(opening(target, delivery)).toEqual([undefined, CLOSED.closedUntil]);
    },
  );

  test.each([
    ['an administrator', {}],
    ['a submitter', { staff: false }],
    ['a submitter, in review', { staff: false, open: false }],
    ['a submitter, before version 9', { staff: false, site: { hasAccessStatus: false } }],
  ])('access is read back by %s', async (_, settings: any) => {
    const target = await start(settings);
    const { progress } = await target.sent({ files: [NOTES, CLOSED] });
    const isClosed = async (file) => dspaceRest.closedFiles!.isClosed(progress.remote!, file, await target.endpoint());
    expect([await isClosed(CLOSED), await isClosed({ ...NOTES, closedUntil: inDays(9) })]).toEqual([true, false]);
    if (!settings.site) expect(await isClosed({ ...CLOSED, closedUntil: inDays(401) })).toBe(false);
  });

  test('an embargo beyond the limit holds the delivery', async () => {
    const { needs } = await (await start()).checked({ files: [{ ...PDF, closedUntil: inDays(1200) }] });
    expect(needs).toEqual([expect.stringMatching(/allows no embargo beyond \d{4}-/)]);
  });

  test('a closed file is not added to an archived item, where it would be open', async () => {
    const delivery = await (await start()).sent({ files: [NOTES] });
    expect(await delivery.update({ files: [NOTES, CLOSED] })).toMatchObject({
      state: 'refused',
      message: expect.stringMatching(/stays here until/),
    });
    expect(textsOf(delivery.item)).toEqual(['%PDF-1.4 notes']);
    expect(await delivery.update({ files: [NOTES, PDF] })).toMatchObject({ state: 'current' });
    expect(textsOf(delivery.item)).toHaveLength(2);
  });
});

describe('verdicts', () => {
  test("a rejection brings the reviewer's reason, and a correction submits the item again", async () => {
    const target = await start({ open: false, staff: false });
    const delivery = await target.sent();
    expect(await delivery.update({ record: { abstract: 'New.' } })).toMatchObject({ state: 'refused' });
    target.decide(delivery.id, 'rejected', 'Wrong version');
    expect((await delivery.poll()).message).toMatch(/^A reviewer rejected the item: "Wrong version"/);
    const files = [textContent(PDF.name, PDF.mediaType, '%PDF-1.4 revised')];
    expect(await delivery.update({ files })).toMatchObject({ state: 'current' });
    expect(delivery.item).toMatchObject({ state: 'review', fields: { 'dc.description.abstract': ['New.'] } });
    expect(textsOf(delivery.item)).toEqual(['%PDF-1.4 revised', '%PDF-1.4 the full text']);
  });

  test('returned, withdrawn and deleted items are told apart', async () => {
    const target = await start({ open: false, staff: false });
    const [one, other] = [await target.sent(), await target.sent()];
    target.decide(one.id, 'changes');
    expect((await one.poll()).message).toMatch(/^DSpace has returned/);
    target.decide(one.id, 'withdrawn');
    target.remove(other.id);
    expect([(await one.poll()).state, (await other.poll()).state]).toEqual(['withdrawn', 'rejected']);
  });
});

describe('after archiving', () => {
  test("an edit changes only its own field, and keeps a curator's values and authorities", async () => {
    const target = await start();
    const delivery = await target.sent({ record: { type: 'inproceedings', edition: '2' } });
    const { item, id, outgoing } = delivery;
    const linked = { value: 'Gleiß, Jan', language: null, authority: 'person-7' };
    target.edit(id, 'dc.contributor.author', ['Möller, Anna', linked]);
    target.edit(id, 'dc.identifier.other', [...item.fields['dc.identifier.other'], 'shelf 4']);
    const { 'dc.subject': _, ...before } = structuredClone(item.fields);
    const author_list = [ARTICLE.author_list[1], { first: 'Li', middle: '', last: 'Ng' }];
    const record = { author_list, doi: '10.5555/new', keywords: '', type: 'article', edition: '3' };
    expect(await delivery.update({ record })).toMatchObject({ state: 'current' });
    expect(item.fields).toEqual({
      ...before,
      'dc.type': ['Article'],
      'dc.contributor.author': [linked, 'Ng, Li'],
      'dc.identifier.other': [outgoing.marker, 'shelf 4', 'doi:10.5555/new'],
    });
  });

  test("a field that both sides changed is a conflict, and the curator's value can be read", async () => {
    const target = await start();
    const delivery = await target.sent();
    target.edit(delivery.id, 'dc.title', 'As the curator has it');
    expect(await delivery.update({ record: { title: 'As the author has it' } })).toMatchObject({ state: 'conflict' });
    expect(await dspaceRest.readRecord!(delivery.progress.remote!, await target.endpoint())).toMatchObject({
      title: 'As the curator has it',
      journal: ARTICLE.journal,
      doi: ARTICLE.doi,
    });
  });

  test('a later file arrives once, with its version, though the reply is lost', async () => {
    const target = await start({ site: { requiresFile: false } });
    const delivery = await target.sent({ files: [] });
    target.inject('reset-after-storing', {
      on: ({ method, path }) => method === 'POST' && path.endsWith('/bitstreams'),
    });
    const files = [{ ...NOTES, articleVersion: 'accepted', license: 'CC-BY-4.0' } as const];
    await expect(delivery.update({ files })).rejects.toMatchObject({ kind: 'retry' });
    expect(await delivery.update()).toMatchObject({ state: 'current' });
    expect(target.site.details.get(delivery.id).terms).toEqual({
      [NOTES.name]: { uuid: expect.any(String), description: 'Accepted version. Licence: CC-BY-4.0' },
    });
  });

  test('an administrator withdraws an item, and a submitter is told which role is needed', async () => {
    const [own, other] = [await (await start()).sent(), await (await start({ staff: false })).sent()];
    await own.withdraw();
    expect(own.item.state).toBe('withdrawn');
    const role = /must be an administrator of the collection/;
    await expect(other.withdraw()).rejects.toThrow(role);
    expect((await other.update({ files: [PDF, NOTES] })).message).toMatch(role);
    expect((await other.update({ files: [PDF], record: { abstract: 'New.' } })).message).toMatch(role);
  });

  test('an item is adopted by its handle', async () => {
    const { client, status, id } = await (await start()).sent();
    expect((await client.adopt(status.url, 'anna')).id).toBe(id);
  });
});

describe('holdings', () => {
  test('a paper is found by its DOI or by most of its title, and one in review is listed', async () => {
    const target = await start({ open: false });
    const [archived, waiting] = [await target.sent(), await target.sent({ record: { title: 'Waiting', doi: '' } })];
    target.decide(archived.id, 'published');
    const to = await target.endpoint();
    const found = async (record) => (await dspaceRest.holdings!.search!(record, to)).map(({ remote }) => remote.id);
    expect(await found({ title: 'Renamed', doi: ARTICLE.doi })).toEqual([archived.id]);
    expect(await found({ title: 'TIDES & currents of the Æ sea: a "study"' })).toEqual([archived.id]);
    expect(await found({ title: 'Something else entirely' })).toEqual([]);
    expect(await Readable.from(dspaceRest.holdings!.inReview!(to)).toArray()).toMatchObject([
      {
        remote: { id: waiting.id },
        record: { title: 'Waiting' },
        markers: [waiting.outgoing.marker],
        hasFullText: true,
      },
    ]);
  });
});
