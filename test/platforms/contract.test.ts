import { Readable } from 'node:stream';
import { describe, expect, test, vi } from 'vitest';
import { connectTarget } from '../../src/delivery/target-client/connect-target.ts';
import { PLATFORM_NAMES } from '../../src/platforms/platforms.ts';
import { createOutbound } from '../../src/infra/outbound/outbound.ts';
import { textContent } from '../../src/sword-client/package.ts';
import { BEHAVIOURS } from '../support/stand-ins/behaviours.ts';
import { standInForTest } from '../support/stand-ins/for-test.ts';
import { ARTICLE, deliveryTo, PDF } from '../support/stand-ins/outgoing-items.ts';

/** What each is expected to do, stated apart from the platforms' own flags. */
const ABLE: Record<keyof typeof BEHAVIOURS, string> = {
  eprints: 'files finds proves-absence polls merges adds-files withdraws mediates',
  dspace: 'files finds proves-absence polls merges mediates',
  'dspace over 1.3': 'files mediates',
  // It edits, adds files and withdraws only once an item is archived, which dspace-rest.test.ts covers.
  'dspace-rest': 'files finds proves-absence polls',
  arxiv: 'files polls mediates',
  hal: 'files polls withdraws mediates',
  dataverse: 'files finds proves-absence polls adds-files withdraws',
  invenio: 'files finds proves-absence polls merges adds-files withdraws',
  fedora: 'files mediates',
  intralibrary: 'files mediates',
  ojs: 'files',
  weko: 'files polls withdraws mediates',
  sword1: 'files mediates',
  sword2: 'files finds polls merges adds-files withdraws mediates',
  'sword2 with METS only': 'files polls withdraws mediates',
  sword3: 'files polls merges adds-files withdraws mediates',
  'sword3 without bags': 'files polls merges adds-files withdraws mediates',
  'em-loader': 'finds proves-absence polls merges mediates',
};

const NOTES = textContent('nötes 2.pdf', 'application/pdf', '%PDF-1.4 notes');
const bytesOf = async (content) => Buffer.concat(await Readable.from(content.open()).toArray());
const textsOf = (item) => Object.values(item.files).map(String).sort();
const isWrite = ({ method }) => method !== 'GET';

test('every platform has a stand-in', () => {
  const covered = Object.entries(BEHAVIOURS).map(([name, { platform }]) => platform ?? name);
  expect(new Set(covered)).toEqual(new Set(PLATFORM_NAMES));
});

describe.each(Object.keys(ABLE) as (keyof typeof ABLE)[])('%s', (name) => {
  const can = (ability: string) => ABLE[name].split(' ').includes(ability);
  const start = (settings = {}) => standInForTest(name, { staff: true, ...settings });
  const testIf = (ability: string, title: string, run: () => Promise<void>) => can(ability) && test(title, run);

  test('discovery finds the collection and deposits nothing', async () => {
    const target = await start();
    expect((await target.deliver().client.discover()).collection?.url).toContain(new URL(target.target.url).origin);
    expect(target.requests.filter(isWrite)).toEqual([]);
  });

  test('one item arrives with its title, marker and files, in the very bytes of the preview', async () => {
    const target = await start();
    const delivery = target.deliver({ files: [PDF, NOTES] });
    expect((await delivery.client.check(delivery.outgoing)).needs).toEqual([]);
    const preview = await delivery.client.preview(delivery.outgoing);
    const status = await delivery.send();

    expect(target.items()).toMatchObject([{ title: ARTICLE.title, marker: delivery.outgoing.marker }]);
    expect(textsOf(target.items()[0])).toEqual(can('files') ? ['%PDF-1.4 notes', '%PDF-1.4 the full text'] : []);
    expect(target.items()[0].state).toBe(
      { dataverse: 'draft', fedora: 'published', intralibrary: 'published' }[name as string] ?? 'review',
    );
    expect(status).toEqual({ state: 'submitted', message: expect.any(String) });
    // Only the addresses of arXiv's uploads and of DSpace's draft are not known beforehand.
    const plain = (bytes: Buffer) =>
      bytes.toString('latin1').replace(/rel="related" href="[^"]*"|workspaceitems\/\d+/g, '');
    const sent = target.requests.filter(({ body }) => body.length > 0).map(({ body }) => plain(body));
    expect(sent).toEqual((await Promise.all(preview.map(bytesOf))).map(plain));
  });

  test('sending again with the saved progress writes nothing', async () => {
    const target = await start();
    const delivery = target.deliver();
    await delivery.send();
    const writes = target.requests.filter(isWrite).length;
    await delivery.send();
    expect(await delivery.update()).toMatchObject({ state: 'current' });
    expect(target.requests.filter(isWrite)).toHaveLength(writes);
  });

  test.each(['reset-after-storing', '500-after-storing', 'timeout-after-storing'] as const)(
    '%s is unknown, never absent, and ends in one copy',
    async (fault) => {
      const target = await start();
      const delivery = target.deliver();
      const giveUp = new AbortController();
      target.inject(fault);
      const sending = expect(delivery.send({ signal: giveUp.signal })).rejects.toMatchObject({ kind: 'unknown' });
      await vi.waitUntil(() => target.items().length > 0, { timeout: 30_000, interval: 5 });
      if (fault.startsWith('timeout')) giveUp.abort();
      await sending;

      expect(await delivery.lookUp()).toBe(can('finds') ? 'found' : 'cannot_tell');
      if (!can('finds')) return;
      await delivery.send();
      expect(target.items().map(textsOf)).toEqual([can('files') ? ['%PDF-1.4 the full text'] : []]);
    },
  );

  test.each(['500', 'sign-in-page'] as const)(
    'a %s that stored nothing is unknown, and absent only where that is certain',
    async (fault) => {
      const target = await start();
      await target.deliver({ record: { title: 'Another paper', doi: '' } }).send();
      const delivery = target.deliver();
      target.inject(fault);
      await expect(delivery.send()).rejects.toMatchObject({ kind: 'unknown' });
      expect(await delivery.lookUp()).toBe(can('proves-absence') ? 'absent' : 'cannot_tell');
    },
  );

  test("throttling, being down and wrong credentials are the target's fault", async () => {
    const target = await start();
    const delivery = target.deliver();
    target.inject('429');
    await expect(delivery.send()).rejects.toMatchObject({ kind: 'target', details: { retryAfterMs: 1000 } });
    await expect(deliveryTo({ ...target.target, password: 'wrong' }).send()).rejects.toMatchObject({ kind: 'target' });
    await target.down();
    await expect(delivery.send()).rejects.toMatchObject({ kind: 'target' });
    expect(target.items()).toEqual([]);
  });

  test('a server that has gone from its address refuses no item or edit, and has removed none', async () => {
    /** The client still remembers the service document when everything starts to answer 404. */
    async function afterMove() {
      const target = await start();
      const delivery = target.deliver();
      await delivery.send();
      target.inject('404', { times: Infinity, on: () => true });
      return delivery;
    }
    const [sending, polling, updating] = [await afterMove(), await afterMove(), await afterMove()];
    expect(await sending.client.sendBatch([{ ...sending.transfer(), progress: {} }])).toMatchObject([
      { kind: 'target' },
    ]);
    if (can('polls')) {
      const watched = { remote: polling.progress.remote!, last: polling.status };
      expect(await polling.client.pollBatch([watched])).toMatchObject([{ kind: 'target' }]);
    }
    if (can('merges')) {
      await expect(updating.update({ record: { abstract: 'New.' } })).rejects.toMatchObject({ kind: 'target' });
    }
  });

  test('whichever later request fails, carrying on makes no second item and no second file', async () => {
    for (let failing = 1, struck = true; struck; failing++) {
      let seen = 0;
      struck = false;
      const faultFor = (_, creates) =>
        !creates && ++seen === failing && (struck = true) ? '500-after-storing' : undefined;
      const target = await start({ faultFor });
      const delivery = target.deliver({ files: [PDF, NOTES] });
      await delivery.send().catch((fault) => {
        expect(['retry', 'target']).toContain(fault.kind);
        return delivery.send();
      });
      expect(target.items().map((item) => textsOf(item).length)).toEqual([can('files') ? 2 : 0]);
    }
  });

  test('the log has each request, and no secret', async () => {
    const target = await start();
    const log: unknown[] = [];
    await target.deliver().send({ log: (exchange) => log.push(exchange) });
    expect(log).toHaveLength(target.requests.length);
    expect(JSON.stringify(log)).not.toMatch(/open sesame|-token|password-of|Basic /);
  });

  testIf('files', 'a file over the limit holds the delivery before anything is sent', async () => {
    const target = await start({ maxUploadBytes: 2048 });
    const delivery = target.deliver({ files: [{ ...PDF, size: 3 * 2 ** 30 }] });
    const { needs } = await delivery.client.check(delivery.outgoing);
    // A stock EPrints or InvenioRDM states no limit.
    expect(needs).toEqual(
      ['eprints', 'invenio'].includes(name)
        ? []
        : [expect.stringMatching(/paper.pdf is 3,221,225,472 bytes.* 2,048 at most/)],
    );
  });

  testIf('mediates', "a deposit on the owner's behalf is theirs, and can still be found", async () => {
    const target = await start({ options: { on_behalf_of: true } });
    const delivery = target.deliver();
    await delivery.send();
    expect(target.items()[0].owner).toContain('anna@example.org');
    if (can('proves-absence')) expect(await delivery.lookUp()).toBe('found');
  });

  testIf('polls', 'the public address comes with publication, not before', async () => {
    const target = await start();
    const delivery = target.deliver();
    await delivery.send();
    expect(await delivery.poll()).toEqual({ state: 'submitted', message: expect.any(String) });
    target.decide(delivery.id, 'published');
    expect(await delivery.poll()).toMatchObject({ state: 'published', url: expect.stringMatching(/^https?:\/\//) });
    target.inject('sign-in-page', { on: () => true });
    await expect(delivery.poll()).rejects.toMatchObject({ kind: 'retry' });
  });

  testIf('polls', 'an item that a person names is adopted', async () => {
    const target = await start();
    const delivery = target.deliver();
    await delivery.send();
    target.decide(delivery.id, 'published');
    const remote = await delivery.client.adopt(` ${delivery.id} `, delivery.outgoing.owner);
    expect(await delivery.client.send({ ...delivery.transfer(), progress: { remote } })).toMatchObject({
      progress: { remote: { id: delivery.id } },
      status: { state: 'published' },
    });
    expect(target.items()).toHaveLength(1);
  });

  test("an edit never overwrites a curator's, nor wipes a file", async () => {
    const target = await start();
    const delivery = target.deliver();
    await delivery.send();
    const [item] = target.items();
    const [files, state] = [textsOf(item), item.state];
    target.edit(item.id, name.startsWith('sword3') ? 'dc:title' : 'title', 'As the curator has it');
    const result = await delivery.update({ record: { abstract: 'A new abstract, as long as the old one.' } });

    expect([item.title, textsOf(item), item.state]).toEqual(['As the curator has it', files, state]);
    expect(JSON.stringify(item.fields).includes('A new abstract')).toBe(can('merges'));
    expect(result.state).toMatch(can('merges') ? 'current' : /off|refused|conflict/);
    if (!can('merges')) return;
    expect(await delivery.update({ record: { title: 'As the author has it' } })).toMatchObject({ state: 'conflict' });
    expect([(await delivery.update()).state, item.title]).toEqual(['conflict', 'As the curator has it']);
    expect(await delivery.update({ record: { title: 'As the curator has it' } })).toMatchObject({ state: 'current' });
  });

  testIf('adds-files', 'new files and new versions of files join the same item, once each', async () => {
    const target = await start();
    const delivery = target.deliver();
    await delivery.send();
    target.inject('reset-after-storing', { on: isWrite });
    const files = [textContent(PDF.name, PDF.mediaType, '%PDF-1.4 revised'), NOTES];
    await expect(delivery.update({ files })).rejects.toMatchObject({ kind: 'retry' });
    expect(await delivery.update()).toMatchObject({ state: 'current' });
    expect(target.items().map(textsOf)).toEqual([['%PDF-1.4 notes', '%PDF-1.4 revised', '%PDF-1.4 the full text']]);
  });

  test('withdrawal is done, or else is left to a person', async () => {
    const target = await start();
    const delivery = target.deliver();
    await delivery.send();
    const outcome = await delivery.withdraw().then(
      () => 'done',
      (fault) => fault.kind,
    );
    const standing = target.items().filter(({ state }) => state !== 'withdrawn');
    expect([outcome, standing.length]).toEqual(can('withdraws') ? ['done', 0] : ['refused', 1]);
  });
});

test('an option that the platform does not have is refused', () => {
  const connect = (platform, options) => () =>
    connectTarget({ platform, url: 'http://127.0.0.1', username: '', password: '', options }, createOutbound());
  expect(connect('eprints', { publish: true })).toThrow(/publish/);
  expect(connect('ojs', { on_behalf_of: true })).toThrow(/on behalf of others/);
  expect(connect('toString', {})).toThrow(/no platform/);
});
