/* The rules of HAL, Dataverse and arXiv about licences, categories and timing. */
import { describe, expect, test } from 'vitest';
import { descendantsOf, textOf } from '../../src/formats/xml/read-xml.ts';
import { platformNamed } from '../../src/platforms/platforms.ts';
import { textContent } from '../../src/sword-client/package.ts';
import { standInForTest } from '../support/stand-ins/for-test.ts';
import { ARTICLE, PDF } from '../support/stand-ins/outgoing-items.ts';
import { overriding } from '../support/stand-ins/scripted.ts';

const pdf = (name: string, text = name) => textContent(name, PDF.mediaType, `%PDF-1.4 ${text}`);
const checked = (delivery) => delivery.client.check(delivery.outgoing);
const tested = async (name, options) => {
  const { client } = (await standInForTest(name, { options })).deliver();
  return platformNamed(name).testDeposit!(await client.endpointFor(undefined), []);
};

describe('Dataverse', () => {
  const PUBLISH = { publish: true };
  const CC_BY = { record: { license: 'CC-BY-4.0' } };

  test.each([
    [PUBLISH, { record: { license: 'https://creativecommons.org/licenses/by-nc/4.0/' } }, 'CC BY-NC 4.0'],
    [PUBLISH, { files: [{ ...PDF, license: 'CC-BY-SA-4.0' }], ...CC_BY }, 'CC BY-SA 4.0'],
    [{ ...PUBLISH, license: 'CC0 1.0' }, CC_BY, 'CC BY 4.0'],
    [{ ...PUBLISH, license: 'CC0 1.0' }, {}, 'CC0 1.0'],
    [{}, {}, undefined],
  ])('with the options %j, %j is under %s', async (options, parts, license) => {
    const target = await standInForTest('dataverse', { options });
    const delivery = target.deliver(parts);
    expect((await checked(delivery)).needs).toEqual([]);
    await delivery.send();
    expect(target.items()[0].fields.license).toBe(license);
  });

  test.each([
    [{}, /needs a licence: choose one of CC0 1.0, CC BY 4.0/],
    [{ record: { license: 'CC-BY-3.0' } }, /does not offer "CC-BY-3.0"/],
    [{ record: { license: 'CC-BY-ND-4.0' } }, /does not offer/],
    [
      { ...CC_BY, files: [PDF, { ...pdf('b.pdf'), articleVersion: 'supplement' as const, license: '' }] },
      /one licence/,
    ],
  ])('%j is held, and would not be published even if sent', async (parts, need) => {
    const target = await standInForTest('dataverse', { options: PUBLISH });
    const delivery = target.deliver(parts);
    expect((await checked(delivery)).needs).toEqual([expect.stringMatching(need)]);
    await expect(delivery.send()).rejects.toMatchObject({ kind: 'refused' });
    expect(target.items()).toMatchObject([{ state: 'draft', fields: { license: undefined } }]);
  });

  test('an edit keeps the licence', async () => {
    const target = await standInForTest('dataverse', { options: { ...PUBLISH, updates: 'overwrite' } });
    const delivery = target.deliver(CC_BY);
    await delivery.send();
    await delivery.update({ record: { title: 'Revised' } });
    expect(target.items()).toMatchObject([{ title: 'Revised', state: 'published', fields: { license: 'CC BY 4.0' } }]);
  });

  test('a later file is not published under a licence that the item no longer has', async () => {
    const target = await standInForTest('dataverse', { options: PUBLISH });
    const delivery = target.deliver(CC_BY);
    await delivery.send();
    const result = await delivery.update({ record: { license: 'CC-BY-NC-4.0' }, files: [PDF, pdf('b.pdf')] });
    expect(result).toMatchObject({ state: 'refused', message: expect.stringContaining('under CC BY 4.0') });
    expect(Object.keys(target.items()[0].files)).toEqual(['paper.pdf']);
  });

  test.each([{ files: [PDF, pdf('b.pdf')] }, { record: { title: 'Revised' } }])(
    'a lock only delays %j',
    async (change) => {
      const target = await standInForTest('dataverse', { options: { updates: 'overwrite' } });
      const delivery = target.deliver();
      await delivery.send();
      target.edit(delivery.id, 'locked', true);
      await expect(delivery.update(change)).rejects.toMatchObject({ kind: 'retry' });
      target.edit(delivery.id, 'locked', false);
      expect(await delivery.update()).toMatchObject({ state: 'current' });
    },
  );

  test('a later table is published once it has been converted, and is sent once', async () => {
    const target = await standInForTest('dataverse', { options: PUBLISH });
    const delivery = target.deliver(CC_BY);
    await delivery.send();
    const files = [PDF, textContent('tides.csv', 'text/csv', 'a,b')];
    await expect(delivery.update({ files })).rejects.toMatchObject({ kind: 'retry' });
    target.edit(delivery.id, 'locked', false);
    expect(await delivery.update()).toMatchObject({ state: 'current' });
    expect(target.items().map(({ state, files }) => [state, Object.keys(files)])).toEqual([
      ['published', ['paper.pdf', 'tides.csv']],
    ]);
  });

  test('an OAI-PMH identifier names the dataset as a deposit does', async () => {
    const target = await standInForTest('dataverse');
    const delivery = target.deliver();
    await delivery.send();
    const to = await delivery.client.endpointFor(undefined);
    expect(platformNamed('dataverse').holdings!.remoteOf!(delivery.id, [], to)).toEqual(delivery.progress.remote);
  });

  test('the connection test finds a licence that is not offered', async () => {
    expect((await tested('dataverse', { license: 'MIT' })).problems).toEqual([expect.stringContaining('CC BY 4.0')]);
  });
});

describe('HAL', () => {
  test.each([
    ['CC BY-NC-ND 4.0', 'http://creativecommons.org/licenses/by-nc-nd/'],
    ['CC0', 'http://creativecommons.org/publicdomain/zero/1.0/'],
    ['All rights reserved', 'http://hal.archives-ouvertes.fr/licences/copyright/'],
    ['Etalab', 'http://hal.archives-ouvertes.fr/licences/etalab/'],
  ])('a file under %s goes with the address that HAL knows', async (license, licence) => {
    const target = await standInForTest('hal');
    await target.deliver({ files: [{ ...PDF, license }] }).send();
    expect(target.items()).toMatchObject([{ fields: { licence } }]);
  });

  test.each([
    [{ record: { license: '' } }, /needs one licence for all the files\./],
    [{ record: { license: 'CC-BY-3.0' } }, /does not offer "CC-BY-3.0"/],
    [{ files: [PDF, { ...pdf('b.pdf'), articleVersion: 'supplement' as const, license: '' }] }, /one licence/],
    [{ files: [{ ...PDF, closedUntil: '2999-01-01' }] }, /two years at most/],
    [{ categories: ['cs.DL', 'math.ag'] }, /needs a domain/],
  ])('%j is held', async (parts, need) => {
    const delivery = (await standInForTest('hal')).deliver(parts);
    expect((await checked(delivery)).needs).toEqual([expect.stringMatching(need)]);
  });

  test('a record with no file needs no licence', async () => {
    const delivery = (await standInForTest('hal')).deliver({ files: [], record: { license: '' } });
    expect((await checked(delivery)).needs).toEqual([]);
  });

  test.each(['there', 'down'])("only HAL's own domains are sent, when its list is %s", async (list) => {
    const target = await standInForTest('hal');
    const outbound = overriding(({ url }) => (list === 'down' && url.includes('/ref/') ? { status: 500 } : undefined));
    const delivery = target.deliver({ categories: ['math.AG', 'math.math-ag', 'astro-ph.HE'] }, outbound);
    expect((await checked(delivery)).unstored).toContain('categories (math.AG, astro-ph.HE)');
    await delivery.send();
    expect(target.items()[0].fields.domains).toEqual(['math.math-ag']);
  });

  test('an author with no forename goes as a collaboration', async () => {
    const target = await standInForTest('hal');
    const author_list = [...ARTICLE.author_list, { first: '', middle: '', last: 'Tide Survey', corporate: true }];
    await target.deliver({ record: { author_list } }).send();
    const [{ fields }] = target.items();
    expect([fields.authors.length, textOf(descendantsOf(fields.tei, 'particDesc')[0]).trim()]).toEqual([
      2,
      'Tide Survey',
    ]);
  });

  test('the connection test finds a domain that HAL does not have', async () => {
    expect((await tested('hal', { domain: 'info.none' })).problems).toEqual([expect.stringContaining('"info.none"')]);
  });
});

describe('arXiv', () => {
  test('categories that it does not have are left out, and listed', async () => {
    const target = await standInForTest('arxiv');
    const delivery = target.deliver({ categories: ['sdu.ocean', 'cs.DL', 'cs.XX', 'math', 'stat.OT'] });
    expect(await checked(delivery)).toMatchObject({
      needs: [],
      unstored: expect.arrayContaining(['categories (sdu.ocean, cs.XX, math)']),
    });
    await delivery.send();
    expect(target.items()[0].fields.categories.map((term) => term.split('/').at(-1))).toEqual(['cs.DL', 'stat.OT']);
  });

  const utf16 = (text: string) => `\\376\\377${text.replace(/./g, '\\000$&')}`;

  test.each([
    ['/Producer (pdfTeX-1.40.25)', true],
    [`/Creator(${utf16('LaTeX with hyperref')})`, true],
    ['<xmp:CreatorTool>dvips(k) 2023.1</xmp:CreatorTool>', true],
    ['/Title (Using LaTeX) /Producer (Microsoft Word)', false],
  ])('a PDF with %s brings a warning: %s', async (text, warns) => {
    const target = await standInForTest('arxiv');
    const file = pdf('paper.pdf', text);
    const bytes = Buffer.from(`%PDF-1.4 ${text}`);
    const delivery = target.deliver({ files: [{ ...file, open: () => [bytes.subarray(0, 14), bytes.subarray(14)] }] });
    const messages = [
      (await delivery.send()).message,
      (await delivery.poll()).message,
      (await delivery.poll()).message,
    ];
    expect(messages).toEqual(Array(3).fill(warns ? expect.stringMatching(/^The PDF .* from TeX.* zip\.$/) : ''));
    target.decide(delivery.id, 'published');
    expect((await delivery.poll()).message).toBe('');
  });
});
