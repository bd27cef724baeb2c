import { describe, expect, test } from 'vitest';
import { descendantsOf, readXml, textOf } from '../../src/formats/xml/read-xml.ts';
import { textContent } from '../../src/sword-client/package.ts';
import { standInForTest } from '../support/stand-ins/for-test.ts';
import { PDF } from '../support/stand-ins/outgoing-items.ts';
import { overriding, type Scripted } from '../support/stand-ins/scripted.ts';
import { swordError } from '../support/stand-ins/remote-store.ts';
import { unzip } from '../support/stand-ins/unzip.ts';

const pdf = (name: string) => textContent(name, 'application/pdf', `%PDF-1.4 ${name}`);
const lastPost = (target) => target.requests.findLast(({ method }) => method === 'POST');
const replying = (method: string, reply: Scripted) =>
  overriding((request) => (request.method === method ? reply : undefined));
const refusal = (status: number, summary: string) => ({
  status,
  body: swordError(status, 'ErrorBadRequest', summary).body,
});
const needsOf = async (delivery) => (await delivery.client.check(delivery.outgoing)).needs;

describe('on every platform', () => {
  test.each(['dspace over 1.3', 'hal', 'intralibrary', 'ojs', 'weko', 'sword3', 'dataverse'] as const)(
    'a zip for %s has one entry for each file, whatever their names',
    async (name) => {
      const target = await standInForTest(name);
      const names = [
        'a b.pdf',
        'a_b.pdf',
        'A_B.pdf',
        'dir/a#b.pdf',
        'mets.xml',
        'meta.xml',
        'imsmanifest.xml',
        '潮.pdf',
      ];
      const files = [...names, 'ro-crate-metadata.json'].map(pdf);
      await target.deliver({ files }).send();
      const held = Object.values(target.items()[0].files).map(String);
      expect(held.sort()).toEqual(files.map((file) => `%PDF-1.4 ${file.name}`).sort());
    },
  );

  describe.each([
    ['sword2', 'review'],
    ['sword3 without bags', 'review'],
    ['dataverse', 'published'],
  ] as const)('an item that %s moves on before its file has come', (name, verdict) => {
    async function overtaken() {
      const target = await standInForTest(name);
      const delivery = target.deliver();
      target.inject('500', { on: ({ method }) => method === 'POST' && target.items().length > 0 });
      await expect(delivery.send()).rejects.toMatchObject({ kind: 'retry' });
      target.decide(delivery.id, verdict);
      return { delivery, files: () => Object.keys(target.items()[0].files) };
    }

    test('still gets it', async () => {
      const { delivery, files } = await overtaken();
      await delivery.send();
      await delivery.update();
      expect(files()).toEqual(['paper.pdf']);
    });

    test('is left as its curators have it, if we only found it there', async () => {
      const { delivery, files } = await overtaken();
      delivery.progress = delivery.client.begin(delivery.outgoing, { remote: delivery.progress.remote });
      await delivery.send();
      await delivery.update();
      expect(files()).toEqual([]);
    });
  });

  test('a packaging that the collection does not take is caught before sending', async () => {
    const target = await standInForTest('intralibrary');
    Object.assign(target.target, { platform: 'fedora' });
    expect(await needsOf(target.deliver())).toEqual([expect.stringMatching(/takes only .*imscp_v1p1/)]);
  });

  test.each([
    ['eprints', ['language']],
    ['ojs', ['keywords', 'doi', 'author Jan Gleiß (no e-mail address)']],
    ['em-loader', ['files']],
  ] as const)('what %s cannot store is listed', async (name, unstored) => {
    const { client, outgoing } = (await standInForTest(name)).deliver();
    expect((await client.check(outgoing)).unstored).toEqual(expect.arrayContaining([...unstored]));
  });
});

describe('EPrints', () => {
  test('a large deposit that meets a 401 is whole the second time', async () => {
    const target = await standInForTest('eprints');
    const large = textContent('large.pdf', 'application/pdf', '%PDF-1.4 '.padEnd(6_000_000, 'abcdefg'));
    const delivery = target.deliver({ files: [large] });
    target.inject('401');
    await expect(delivery.send()).rejects.toMatchObject({ kind: 'target' });
    await delivery.send();
    expect(target.items().map(({ files }) => files['large.pdf'].length)).toEqual([6_000_000]);
  });

  test('a file is read only as fast as it is sent, and its size is known without reading it', async () => {
    let blocks = 0;
    function* open() {
      for (;;) yield Buffer.alloc(2 ** 16, blocks++);
    }
    const { client, outgoing } = (await standInForTest('eprints')).deliver({
      files: [{ ...PDF, size: 3 * 2 ** 30, open }],
    });
    const [body] = await client.preview(outgoing);
    expect([body.size > 4 * 2 ** 30, blocks]).toEqual([true, 0]);
    let taken = 0;
    for await (const chunk of body.open()) if ((taken += chunk.length) > 2 ** 20) break;
    expect(blocks).toBeLessThan(20);
  });

  test('characters that its tables cannot hold do not fail the deposit, and the loss is listed', async () => {
    const target = await standInForTest('eprints');
    const delivery = target.deliver({ record: { title: 'On 𝔽-spaces 🌊' } });
    await delivery.send();
    expect(target.items()[0].title).toBe('On F-spaces \ufffd');
    expect((await delivery.client.check(delivery.outgoing)).unstored).toContain('title (in part)');
  });

  test('a later file keeps its name and licence', async () => {
    const target = await standInForTest('eprints', { staff: true });
    const delivery = target.deliver({ record: { license: 'CC-BY-4.0' } });
    await delivery.send();
    await delivery.update({ files: [PDF, pdf('nötes.pdf')] });
    expect(Object.keys(target.items()[0].files)).toEqual(['paper.pdf', 'nötes.pdf']);
    expect(String(lastPost(target).body)).toContain('<license>cc_by_4</license>');
  });

  test("an ordinary depositor's edits and withdrawals are left to a person", async () => {
    const target = await standInForTest('eprints');
    const delivery = target.deliver();
    await delivery.send();
    expect(await delivery.update({ record: { title: 'New' } })).toMatchObject({ state: 'off' });
    await expect(delivery.withdraw()).rejects.toMatchObject({
      kind: 'refused',
      message: expect.stringMatching(/editor's rights/),
    });
    expect(target.items()).toMatchObject([{ state: 'review' }]);
  });

  test('a published item is retired, not destroyed', async () => {
    const target = await standInForTest('eprints', { staff: true, open: true });
    const delivery = target.deliver();
    await delivery.send();
    await delivery.withdraw();
    expect(target.items()).toMatchObject([{ state: 'withdrawn', files: { 'paper.pdf': expect.anything() } }]);
  });

  test('a lost deposit is found beyond the first page, among others of its title', async () => {
    const target = await standInForTest('eprints');
    const lost = target.deliver();
    target.inject('reset-after-storing');
    await lost.send().catch(() => {});
    for (let count = 0; count < 25; count++) await target.deliver({ files: [] }).send();
    expect([await lost.lookUp(), lost.id]).toEqual(['found', '1']);
  });
});

describe('DSpace', () => {
  test('a failed upload goes on with the same item', async () => {
    const target = await standInForTest('dspace');
    const delivery = target.deliver();
    target.inject('500', { on: ({ path }) => path.includes('edit-media') });
    await expect(delivery.send()).rejects.toMatchObject({ kind: 'retry' });
    await delivery.send();
    expect(target.items()).toMatchObject([{ state: 'review', files: { 'paper.pdf': expect.anything() } }]);
  });

  test('an edit sends back no provenance, and no second date', async () => {
    const target = await standInForTest('dspace', { staff: true });
    const delivery = target.deliver();
    await delivery.send();
    target.edit(delivery.id, 'provenance', 'Approved\nby a curator');
    const result = await delivery.update({ record: { year: '2025', title: 'New' } });
    expect(result).toMatchObject({ state: 'refused', message: expect.stringContaining('issued') });
    expect(target.items()).toMatchObject([{ title: 'New', state: 'review', fields: { issued: ['2024'] } }]);
    expect(String(target.requests.find(({ method }) => method === 'PUT')!.body)).not.toContain('provenance');
  });

  test('over 1.3, items in review do not share the id that their receipts share', async () => {
    const target = await standInForTest('dspace over 1.3');
    const [one, other] = [target.deliver(), target.deliver()];
    await Promise.all([one.send(), other.send()]);
    expect(one.id).not.toBe(other.id);
  });
});

describe('arXiv', () => {
  test.each([
    [{ categories: [] }, /needs a category/],
    [{ categories: ['math.AG'] }, /must be one of cs.DL, cs.OH/],
    [{ categories: ['cs.OH', 'cs.DL'] }, /general category cs.OH/],
    [{ categories: ['cs.DL', 'math.AG', 'stat.ML', 'stat.OT', 'hep-th', 'gr-qc'] }, /at most 4/],
    [{ categories: ['cs.DL', 'physics.gen-ph'] }, /general category physics.gen-ph/],
    [{ categories: ['cs.DL', 'math.GM', 'math.AG'] }, /general category math.GM/],
    [{ files: [] }, /needs the full text/],
    [{ files: [textContent('a.docx', 'application/msword', 'x')] }, /does not take a.docx/],
    [{ record: { abstract: 'Exactly twenty chars' } }, /more than 20/],
    [{ record: { author_list: [{ last: 'Roe' }] } }, /e-mail address/],
    [{ record: { eprint: '2401.00001' } }, /on arXiv already/],
  ])('%j holds the delivery', async (parts, need) => {
    expect(await needsOf((await standInForTest('arxiv')).deliver(parts))).toEqual([expect.stringMatching(need)]);
  });

  test.each([
    [5, 503, 'target'],
    [28, 412, 'target'],
    [16, 400, 'refused'],
    [35, 413, 'refused'],
  ])('error 2^%i is a %i of the kind %s', async (power, status, kind) => {
    const body = `<error><errorcode>${2 ** power}</errorcode><summary>Its reason</summary></error>`;
    const delivery = (await standInForTest('arxiv')).deliver({}, replying('POST', { status, body }));
    await expect(delivery.send()).rejects.toMatchObject({ kind, message: expect.stringContaining('Its reason') });
  });

  test('an upload that has expired is made again', async () => {
    const target = await standInForTest('arxiv');
    const delivery = target.deliver();
    delivery.progress = { ...delivery.progress, steps: { [`upload ${PDF.sha256}`]: 'http://127.0.0.1/gone' } };
    await expect(delivery.send()).rejects.toMatchObject({ kind: 'retry' });
    await delivery.send();
    expect(target.items()).toHaveLength(1);
  });

  test.each([
    ['<status>on hold</status>', 'submitted', /on hold/],
    ['<status/><arxiv_id>2401.00001</arxiv_id>', 'published', /^$/],
    ['<status>failed</status><error>conflicting submission active</error>', 'rejected', /conflicting submission/],
    ['<status>unknown</status>', 'needs_attention', /cannot say/],
  ])('after a request for changes, tracking %s means %s', async (content, state, words) => {
    const tracking = overriding(({ url }) =>
      url.includes('/resolve/') ? { body: `<deposit>${content}</deposit>` } : undefined,
    );
    const delivery = (await standInForTest('arxiv')).deliver({}, tracking);
    await delivery.send();
    delivery.status = { state: 'needs_attention', message: '' };
    expect(await delivery.poll()).toMatchObject({ state, message: expect.stringMatching(words) });
  });

  test('a replacement needs the option, waits for publication, and goes to the same paper', async () => {
    const target = await standInForTest('arxiv', { options: { updates: 'overwrite' } });
    const delivery = target.deliver();
    await delivery.send();
    expect(await delivery.update({ record: { title: 'Revised' } })).toMatchObject({
      state: 'refused',
      message: expect.stringMatching(/pending/),
    });
    target.decide(delivery.id, 'published');
    expect(await delivery.update()).toMatchObject({ state: 'current' });
    expect(target.items()).toMatchObject([{ title: 'Revised' }]);
  });
});

describe('HAL', () => {
  test('a record with no file is online at once, and its twin is refused by name', async () => {
    const target = await standInForTest('hal');
    const first = target.deliver({ files: [] });
    expect(await first.send()).toMatchObject({ state: 'published', url: expect.stringContaining('hal-0') });
    await expect(target.deliver({ files: [] }).send()).rejects.toMatchObject({
      kind: 'refused',
      details: { existingId: first.id },
    });
  });

  test("a request for changes brings the moderator's comment", async () => {
    const target = await standInForTest('hal');
    const delivery = target.deliver();
    await delivery.send();
    target.decide(delivery.id, 'changes', 'Send the accepted manuscript & not the proofs.');
    expect(await delivery.poll()).toEqual({
      state: 'needs_attention',
      message: 'Send the accepted manuscript & not the proofs.',
    });
  });

  test('a fault of its own is a 400, and may come after it has saved', async () => {
    const delivery = (await standInForTest('hal')).deliver(
      {},
      replying('POST', refusal(400, 'Internal server error: x')),
    );
    await expect(delivery.send()).rejects.toMatchObject({ kind: 'unknown' });
  });

  test('an item that has gone is a 400 too', async () => {
    const delivery = (await standInForTest('hal')).deliver();
    await delivery.send();
    await delivery.withdraw();
    await delivery.withdraw();
    expect(await delivery.poll()).toMatchObject({ state: 'rejected', message: expect.stringMatching(/removed/) });
  });

  test('an edit without new files makes no new version', async () => {
    const target = await standInForTest('hal', { options: { updates: 'overwrite' } });
    const delivery = target.deliver();
    await delivery.send();
    target.decide(delivery.id, 'published');
    await delivery.update({ record: { title: 'Revised' } });
    expect(target.items()).toMatchObject([
      { title: 'Revised', state: 'published', files: { 'paper.pdf': expect.anything() } },
    ]);
  });
});

describe('Dataverse', () => {
  test.each([
    [{}, 'draft', { state: 'submitted' }],
    [
      { publish: true, license: 'CC BY 4.0' },
      'published',
      { state: 'published', url: 'https://doi.org/10.5072/FK2/D1' },
    ],
  ])('with the options %j a dataset is %s', async (options, state, status) => {
    const target = await standInForTest('dataverse', { options });
    expect(await target.deliver().send()).toMatchObject(status);
    expect(target.items()).toMatchObject([{ state }]);
  });

  test('withdrawal does not discard the draft of a published dataset', async () => {
    const target = await standInForTest('dataverse', { options: { updates: 'overwrite' } });
    const delivery = target.deliver();
    await delivery.send();
    target.decide(delivery.id, 'published');
    await delivery.update({ record: { title: 'A second version' } });
    await expect(delivery.withdraw()).rejects.toMatchObject({
      kind: 'refused',
      message: expect.stringMatching(/deaccession/),
    });
    expect(target.items()).toMatchObject([{ state: 'draft', title: 'A second version' }]);
  });
});

test("Fedora gets plain METS, with the Dublin Core that becomes the object's own", async () => {
  const target = await standInForTest('fedora');
  await target.deliver().send();
  const { headers, body } = lastPost(target);
  const sections = descendantsOf(readXml((await unzip(body))['mets.xml']), 'mdWrap');
  expect(headers['x-packaging']).toBe('http://www.loc.gov/METS/');
  expect(textOf(sections.find(({ attributes }) => attributes.MDTYPE === 'DC'))).toContain('Möller, Anna');
});

test('OJS gets its headers capitalised, and needs an author with an e-mail address', async () => {
  const target = await standInForTest('ojs');
  await target.deliver().send();
  expect(lastPost(target).rawHeaders).toEqual(expect.arrayContaining(['Content-Type', 'Packaging', 'Authorization']));
  expect(await needsOf(target.deliver({ record: { author_list: [{ last: 'Roe' }] } }))).toEqual([
    expect.stringContaining('e-mail address'),
  ]);
});

describe('WEKO', () => {
  test('an item needs an index, from its categories or from the target', async () => {
    expect(await needsOf((await standInForTest('weko')).deliver({ categories: ['cs.DL'] }))).toEqual([
      expect.stringContaining('needs an index'),
    ]);
    const target = await standInForTest('weko', { options: { index: 7 } });
    await target.deliver({ categories: [] }).send();
    expect(target.items()[0].fields['wk:index']).toEqual(['7']);
  });

  test('an import that fails part way is not taken for a refusal', async () => {
    const failure = { status: 400, body: JSON.stringify({ '@type': 'BadRequest', error: 'Failed to import item; x' }) };
    const delivery = (await standInForTest('weko')).deliver({}, replying('POST', failure));
    await expect(delivery.send()).rejects.toMatchObject({ kind: 'unknown' });
  });
});

test('an EPrints is not sent Atom entries, which it would strip and never complete', async () => {
  const target = await standInForTest('eprints');
  Object.assign(target.target, { platform: 'sword2' });
  expect(await needsOf(target.deliver())).toEqual([expect.stringContaining('"eprints"')]);
});
