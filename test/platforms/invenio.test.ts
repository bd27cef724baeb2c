import { Readable } from 'node:stream';
import { describe, expect, test, vi } from 'vitest';
import { invenio } from '../../src/platforms/invenio/invenio.ts';
import { textContent } from '../../src/sword-client/package.ts';
import { standInForTest } from '../support/stand-ins/for-test.ts';
import { ARTICLE, deliveryTo, outgoingItemOf, PDF } from '../support/stand-ins/outgoing-items.ts';

const NOTES = textContent('notes.pdf', 'application/pdf', '%PDF-1.4 notes');
const closed = (file, closedUntil = '2099-01-01') => ({ ...file, closedUntil });
const isWrite = ({ method }) => method !== 'GET';
const textsOf = (item) => Object.values(item.files).map(String).sort();
const start = (settings = {}): Promise<any> => standInForTest('invenio', settings);
const PUBLISHING = { memberOf: [], options: { publish: true } };

async function sent(settings = {}, parts = {}) {
  const site = await start(settings);
  const delivery = site.deliver(parts);
  await delivery.send();
  return { site, delivery, item: site.items()[0], to: await delivery.client.endpointFor(undefined) };
}

/** Runs the work with the reply to its first write lost, then to its second, and so on. Returns how many there are. */
async function losingEachReply(prepare, work, check) {
  for (let lost = 1; ; lost++) {
    const scene = await prepare();
    let seen = 0;
    scene.site.inject('reset-after-storing', { on: (request) => isWrite(request) && ++seen === lost });
    const fault = await work(scene).then(
      () => undefined,
      (error) => error,
    );
    if (!fault) return lost - 1;
    expect(fault.kind).toBe('retry');
    await work(scene);
    await check(scene);
  }
}

describe('publishing', () => {
  test('needs a community or the option', async () => {
    const site = await start({ memberOf: [] });
    const { client, outgoing } = site.deliver();
    expect((await client.check(outgoing)).needs).toEqual([expect.stringContaining('cannot be undone')]);
    expect((await invenio.testDeposit!(await client.endpointFor(undefined), [])).problems).toHaveLength(1);
    expect((await sent(PUBLISHING)).delivery.status).toMatchObject({
      state: 'published',
      url: expect.stringContaining('/records/1'),
    });
  });

  test("waits for review even from a curator's account, unless the option says otherwise", async () => {
    expect((await sent({ staff: true })).item.state).toBe('review');
    expect((await sent({ staff: true, options: { publish: true } })).item).toMatchObject({
      state: 'published',
      community: expect.any(String),
    });
  });

  test('goes to the community that the target names, and never to a guess', async () => {
    const site = await start();
    await deliveryTo({ ...site.target, url: site.target.url.replace('api', ''), collection: 'oceans' }).send();
    expect(site.items()[0].community).toMatch(/1$/);
    await expect(deliveryTo({ ...site.target, collection: 'ocaens' }).send()).rejects.toThrow(/no collection "ocaens"/);
    await expect((await start({ memberOf: ['physics', 'oceans'] })).deliver().send()).rejects.toThrow(/More than one/);
  });

  test("passes on the curators' comments and verdict", async () => {
    const { site, delivery } = await sent();
    site.decide(delivery.id, 'changes', 'Which <b>issue</b> &amp; page?');
    expect(await delivery.poll()).toEqual({ state: 'submitted', message: 'Which issue & page?' });
    site.decide(delivery.id, 'rejected', 'Out of scope.');
    expect(await delivery.poll()).toEqual({ state: 'rejected', message: 'Out of scope.' });
  });

  test('stops at a rate limit, and carries on from there', async () => {
    const site = await start();
    const delivery = site.deliver();
    site.inject('429', { on: ({ path }) => path.endsWith('/commit') });
    await expect(delivery.send()).rejects.toMatchObject({ kind: 'target', details: { retryAfterMs: 1000 } });
    await delivery.send();
    expect(site.items().map(textsOf)).toEqual([['%PDF-1.4 the full text']]);
  });
});

describe('a 201 with validation errors', () => {
  test('is a refusal that names the field and leaves no draft', async () => {
    const site = await start({ customFields: [] });
    await expect(site.deliver().send()).rejects.toMatchObject({
      kind: 'refused',
      message: expect.stringMatching(/journal:journal: Unknown field.*"custom_fields"/),
    });
    expect(site.items()).toEqual([]);
  });

  test('is noticed even if it was lost, and the corrected record goes into the same draft', async () => {
    const site = await start();
    const delivery = site.deliver({ localFields: { version: ['v'.repeat(200)] } });
    site.inject('reset-after-storing');
    await expect(delivery.send()).rejects.toMatchObject({ kind: 'unknown' });
    expect(await delivery.lookUp()).toBe('found');
    await expect(delivery.send()).rejects.toThrow(/metadata.version: Longer/);
    expect(site.items()).toMatchObject([{ state: 'draft' }]);
    delivery.outgoing = { ...delivery.outgoing, localFields: { version: ['2'] } };
    await delivery.send();
    expect(site.items()).toMatchObject([{ state: 'review', fields: { version: '2' } }]);
  });

  test('for a DOI that is held names the record that has the work', async () => {
    const { site, item } = await sent(PUBLISHING);
    await expect(site.deliver().send()).rejects.toMatchObject({ kind: 'refused', details: { existingId: item.id } });
    expect(site.items()).toHaveLength(1);
  });

  test('for a record with no file says to add one', async () => {
    await expect((await start({ zenodo: true })).deliver({ files: [] }).send()).rejects.toThrow(/with a file: add one/);
  });

  test.each([{}, PUBLISHING])('to an edit leaves the record as it was (%j)', async (settings) => {
    const { delivery, item } = await sent(settings, { localFields: { version: ['1'] } });
    expect(await delivery.update({ localFields: { version: ['v'.repeat(200)] } })).toMatchObject({ state: 'refused' });
    expect([item.fields.version, item.draft?.metadata.version ?? '1']).toEqual(['1', '1']);
  });
});

describe('files', () => {
  test('that the owner replaced or removed between attempts are not submitted', async () => {
    for (const files of [[textContent(PDF.name, PDF.mediaType, 'revised')], []]) {
      const site = await start();
      const delivery = site.deliver({ files: [PDF, NOTES] });
      site.inject('500', { on: ({ path }) => path.endsWith('/review') });
      await expect(delivery.send()).rejects.toMatchObject({ kind: 'retry' });
      delivery.outgoing = { ...delivery.outgoing, files };
      await delivery.send();
      expect(Object.keys(site.items()[0].files)).toEqual(files.map(({ name }) => name));
      expect([textsOf(site.items()[0]), site.items()[0].draft.enabled]).toEqual(
        files.length ? [['revised'], true] : [[], false],
      );
    }
  });

  test('that arrive damaged are removed', async () => {
    const site = await start();
    await expect(site.deliver({ files: [{ ...PDF, open: () => [Buffer.alloc(PDF.size)] }] }).send()).rejects.toThrow(
      /damaged/,
    );
    expect(site.items()).toMatchObject([{ state: 'draft', files: {} }]);
    expect(textsOf(site.items()[0])).toEqual([]);
  });

  test('join a published record as one new version, whichever reply is lost', async () => {
    const steps = await losingEachReply(
      () => sent(PUBLISHING, { files: [{ ...PDF, articleVersion: 'accepted' }] }),
      async ({ delivery }) =>
        expect(
          await delivery.update({ files: [delivery.outgoing.files[0], { ...NOTES, articleVersion: 'supplement' }] }),
        ).toMatchObject({ state: 'current' }),
      async ({ item, delivery, to }) => {
        expect(item.versions.map(({ entries }) => Object.keys(entries))).toEqual([
          ['paper.pdf'],
          ['paper.pdf', 'notes.pdf'],
        ]);
        expect(item).toMatchObject({
          draft: undefined,
          fields: { publication_date: '2024', version: 'Accepted version' },
        });
        expect((await delivery.poll()).url).toMatch(/-v2$/);
        expect(await invenio.readRecord!(delivery.progress.remote, to)).toMatchObject({
          doi: ARTICLE.doi,
          year: '2024',
        });
        expect(await delivery.update({ record: { doi: '10.5555/corrected' } })).toMatchObject({ state: 'current' });
        expect(item.versions[1].pids.doi.provider).toBe('datacite');
      },
    );
    expect(steps).toBe(7);
  });

  test('can be the first of a record that had none', async () => {
    for (const settings of [{}, PUBLISHING]) {
      const { delivery, item } = await sent(settings, { files: [] });
      expect(await delivery.update({ files: [PDF] })).toMatchObject({ state: 'current' });
      expect(Object.keys(item.files)).toEqual(['paper.pdf']);
    }
  });

  test("can follow at Zenodo only if it minted the record's DOI", async () => {
    const later = async (doi) =>
      (await sent({ ...PUBLISHING, zenodo: true, options: { publish: true, doi } })).delivery.update({
        files: [PDF, NOTES],
      });
    expect(await later('publisher')).toMatchObject({
      state: 'refused',
      message: expect.stringContaining("publisher's DOI"),
    });
    expect(await later('mint')).toMatchObject({ state: 'current' });
  });

  test('never go under a licence that the owner did not choose', async () => {
    const { site, delivery, item } = await sent({}, { files: [] });
    expect(item.fields.rights).toBeUndefined();
    site.edit(item.id, 'rights', [{ id: 'cc0-1.0' }]);
    expect(await delivery.update({ files: [PDF] })).toMatchObject({
      state: 'refused',
      message: expect.stringContaining('licence'),
    });
    expect(item.files).toEqual({});
  });
});

describe('a closed file', () => {
  /** Notes the access of the draft at the moment when each file's bytes arrive. */
  async function watched(settings = {}) {
    const seen: string[] = [];
    const faultFor = ({ path }) => {
      const access = path.endsWith('/content') && site.items()[0].draft.access;
      if (access) seen.push(`${path.split('/').at(-2)} ${access.files} ${access.embargo?.until ?? ''}`.trim());
    };
    const site = await start({ ...settings, faultFor });
    return { site, seen };
  }

  test('closes all the files until the last date, before any is uploaded', async () => {
    const { site, seen } = await watched();
    const delivery = site.deliver({ files: [closed(PDF), closed(NOTES, '2098-01-01')] });
    await delivery.send();
    expect(seen).toEqual(['paper.pdf restricted 2099-01-01', 'notes.pdf restricted 2099-01-01']);
    const isClosed = async (day) =>
      invenio.closedFiles!.isClosed(
        delivery.progress.remote,
        closed(PDF, day),
        await delivery.client.endpointFor(undefined),
      );
    expect([await isClosed('2099-01-01'), await isClosed('2099-01-02')]).toEqual([true, false]);
  });

  test.each([{}, PUBLISHING])('that comes later is never open (%j)', async (settings) => {
    const { site, seen } = await watched(settings);
    const delivery = site.deliver();
    await delivery.send();
    await delivery.update({ files: [PDF, closed(NOTES)] });
    await delivery.update({ record: { abstract: 'An edit keeps it closed.' } });
    expect(seen).toEqual(['paper.pdf public', 'notes.pdf restricted 2099-01-01']);
    const { versions, draft } = site.items()[0];
    expect((draft ?? versions[1]).access).toMatchObject({ files: 'restricted', embargo: { active: true } });
  });

  test("does not put an end date on a curator's restriction", async () => {
    const { delivery, item } = await sent();
    item.draft.access = { record: 'public', files: 'restricted' };
    await delivery.update({ files: [PDF, closed(NOTES)] });
    expect([item.draft.access.embargo?.active ?? false, textsOf(item).length]).toEqual([false, 2]);
  });
});

describe('an edit', () => {
  test('of a published record keeps all else, whichever reply is lost', async () => {
    const steps = await losingEachReply(
      async () => {
        const scene = await sent(
          { ...PUBLISHING, customFields: ['journal:journal', 'rdm:shelf'] },
          { record: { license: 'CC-BY-4.0' } },
        );
        scene.site.edit('1', 'references', [{ reference: 'Added by a curator' }]);
        Object.assign(scene.item.versions[0].custom_fields, { 'rdm:shelf': 'B4' })['journal:journal'].issue = '7';
        return { ...scene, before: structuredClone(scene.item.fields) };
      },
      async ({ delivery }) =>
        expect(await delivery.update({ record: { volume: '13' } })).toMatchObject({ state: 'current' }),
      ({ item, before }) => {
        expect(item).toMatchObject({ draft: undefined, versions: [{ pids: { doi: { identifier: ARTICLE.doi } } }] });
        expect(item.fields).toEqual(before);
        expect(item.versions[0].custom_fields).toEqual({
          'rdm:shelf': 'B4',
          'journal:journal': { title: ARTICLE.journal, volume: '13', issue: '7', pages: '45--67' },
        });
      },
    );
    expect(steps).toBe(3);
  });

  test('is no conflict with what Invenio did to our own value', async () => {
    const { delivery, item } = await sent({}, { record: { title: 'The ﬁsh’s “tides”' } });
    expect(item.title).toBe(`The fish's "tides"`);
    const record = { title: 'Other tides', author_list: [{ first: 'Ada', last: 'Byrne' }], type: 'techreport' };
    expect(await delivery.update({ record })).toMatchObject({ state: 'current' });
  });

  test("does not publish a curator's unfinished one", async () => {
    const { delivery, item } = await sent(PUBLISHING);
    item.draft = { ...item.versions[0], metadata: { ...item.fields, title: 'Half fin' } };
    await expect(delivery.update({ record: { volume: '13' } })).rejects.toThrow(
      /unpublished changes at the target \(title\)/,
    );
    expect([item.title, item.draft.metadata.title]).toEqual([ARTICLE.title, 'Half fin']);
  });

  test.each([{}, PUBLISHING])(
    "does not overwrite a curator's that comes while it is on its way (%j)",
    async (settings) => {
      let interfere;
      const { site, delivery, item } = await sent({
        ...settings,
        faultFor: (request) => (isWrite(request) ? interfere?.() : undefined),
      });
      interfere = () => (interfere = void site.edit(item.id, 'title', 'As the curator has it'));
      await expect(delivery.update({ record: { title: 'As the author has it' } })).rejects.toMatchObject({
        kind: 'retry',
      });
      expect([(await delivery.update()).state, item.title]).toEqual(['conflict', 'As the curator has it']);
    },
  );

  test('by a curator can be read back, without the publisher that Offprint supplied', async () => {
    const { site, delivery, item, to } = await sent({}, { record: { doi: '' } });
    site.edit(item.id, 'description', '<p>One &amp; <em>two</em>.</p><p>Three.</p>');
    const record = await invenio.readRecord!(delivery.progress.remote, to);
    expect([item.fields.publisher, record!.publisher, record!.abstract]).toEqual([
      '127.0.0.1',
      undefined,
      'One & two.\n\nThree.',
    ]);
  });
});

test('holdings are found by DOI or title, and in review', async () => {
  const { site, delivery, to } = await sent({}, { record: { title: 'A "quoted" \\ title' } });
  expect(await Readable.from(invenio.holdings!.inReview!(to)).toArray()).toMatchObject([
    { markers: [delivery.outgoing.marker] },
  ]);
  site.decide(delivery.id, 'published');
  const found = [
    {
      remote: { id: delivery.id },
      status: { state: 'published' },
      hasFullText: true,
      record: { journal: ARTICLE.journal },
    },
  ];
  expect(await invenio.holdings!.search!({ doi: ARTICLE.doi }, to)).toMatchObject(found);
  expect(await invenio.holdings!.search!({ title: 'A "quoted" \\ title' }, to)).toMatchObject(found);
  expect(await invenio.holdings!.search!({ title: 'Something else' }, to)).toEqual([]);
});

test('a lost draft is found beyond the first page', async () => {
  const site = await start();
  const delivery = site.deliver();
  site.inject('reset-after-storing');
  await expect(delivery.send()).rejects.toMatchObject({ kind: 'unknown' });
  const lost = Date.now();
  await vi.waitUntil(() => Date.now() > lost);
  const to = await delivery.client.endpointFor(undefined);
  for (let count = 0; count < 101; count++)
    await invenio.create(outgoingItemOf(), to, { progress: {}, note: async () => {} });
  expect([await delivery.lookUp(), delivery.id]).toEqual(['found', '1']);
});

test('a published record is withdrawn only where the site allows it', async () => {
  await expect((await sent(PUBLISHING)).delivery.withdraw()).rejects.toThrow(/Only the target's staff/);
  const { delivery } = await sent({ ...PUBLISHING, zenodo: true });
  await delivery.withdraw();
  await delivery.withdraw();
  expect(await delivery.poll()).toMatchObject({ state: 'withdrawn' });
});
