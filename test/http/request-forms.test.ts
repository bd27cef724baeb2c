import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { createListGate } from '../../src/http/sync/list-gate.ts';
import { readForm } from '../../src/http/sync/read-form.ts';
import { startTestOffprint } from '../support/offprint.ts';
import { article, articles } from '../support/records.ts';

const offprint = await startTestOffprint({
  workers: false,
  env: { OFFPRINT_MAX_LIST_BYTES: '200000', OFFPRINT_MAX_LIST_ENTRIES: '50', OFFPRINT_MAX_ENTRY_BYTES: '5000' },
});
afterAll(() => offprint.stop());
const { admin } = offprint;

const TITLE = 'Möller & Gleiß: 100% a+b=c';
const list = [article(1, { title: TITLE })];
const json = JSON.stringify(list);
const bibtex = String.raw`@article{ref-1, title = {M{\"o}ller \& Glei{\ss}: 100\% a+b=c}, year = 2024}`;
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

function multipart(userid: string, value: string | Blob) {
  const form = new FormData();
  form.set('list', value);
  form.set('userid', userid);
  return form;
}

const post = (body: RequestInit['body'], query = '', headers = {}) =>
  admin.raw(`/deposit-list${query}`, { method: 'POST', body, headers, duplex: 'half' });
const problemOf = async (response: Response): Promise<any> => {
  expect(response.headers.get('content-type')).toMatch(/^application\/problem\+json/);
  return response.json();
};

describe('every form of request gives the same item', () => {
  const forms: Record<string, (userid: string) => Promise<Response>> = {
    form: (userid) => post(new URLSearchParams({ userid, list: json })),
    'form-with-bibtex': (userid) => post(new URLSearchParams({ list: bibtex, userid })),
    'form-in-latin1': (userid) => post(`userid=${userid}&list=${escape(json).replaceAll('+', '%2B')}`, '', FORM),
    'multipart-field': (userid) => post(multipart(userid, json)),
    'multipart-file': (userid) => post(multipart(userid, new Blob([bibtex]))),
    'json-object': (userid) => post(JSON.stringify({ userid, list })),
    'json-object-with-text': (userid) => post(JSON.stringify({ userid, list: bibtex })),
    'json-array': (userid) => post(json, `?userid=${userid}`),
    'json-labelled-as-form': (userid) => post(json, `?userid=${userid}`, FORM),
    'bibtex-labelled-as-form': (userid) => post(bibtex, `?userid=${userid}`, FORM),
    gzip: (userid) => post(gzipSync(json), `?userid=${userid}`, { 'content-encoding': 'gzip' }),
    chunked: (userid) => post(new Blob([json]).stream(), `?userid=${userid}`),
  };
  test.each(Object.entries(forms))('%s', async (userid, send) => {
    expect(await (await send(userid)).json()).toMatchObject([{ client_refid: 'ref-1', repo_action: 'created' }]);
    expect(await admin.fetchList({ userid })).toMatchObject([{ refid: 'ref-1', title: TITLE }]);
  });
});

describe('an unreadable request is refused with its cause, and stores nothing', () => {
  const cases: [string, () => Promise<Response>, number, RegExp][] = [
    ['a form with no list', () => post('userid=x', '', FORM), 400, /no field "list"/],
    [
      'two lists',
      () =>
        post(
          new URLSearchParams([
            ['list', json],
            ['list', json],
          ]),
        ),
      400,
      /more than one list/,
    ],
    ['an empty body', () => post(''), 400, /empty|no entries/i],
    [
      'two userids',
      () => post(new URLSearchParams({ userid: 'a', list: json }), '?userid=b'),
      400,
      /different values for userid/,
    ],
    ['a dry_run that is neither', () => post(json, '?dry_run=perhaps'), 400, /dry_run/],
    ['an unknown collection', () => post(json, '?collection=nowhere'), 400, /no collection named nowhere/],
    ['a userid with a control character', () => post(json, '?userid=a%00b'), 400, /control/],
    ['broken gzip', () => post(json, '', { 'content-encoding': 'gzip' }), 400, /cannot be read/],
    [
      'a multipart body cut short',
      () =>
        post('--b\r\nContent-Disposition: form-data; name="list"\r\n\r\n[]', '', {
          'content-type': 'multipart/form-data; boundary=b',
        }),
      400,
      /cannot be read/,
    ],
    ['too many entries', () => post(JSON.stringify(articles(51))), 413, /50/],
    [
      'an entry too large',
      () => post(JSON.stringify([article(1), article(2, { note: 'x'.repeat(5000) })])),
      413,
      /OFFPRINT_MAX_ENTRY_BYTES/,
    ],
    ['an entry too deep', () => post(`[{"deep":${'['.repeat(70)}${']'.repeat(70)}}]`), 413, /64/],
    ['too many bytes', () => post(json + ' '.repeat(200_000)), 413, /OFFPRINT_MAX_LIST_BYTES/],
    ['far too many bytes', () => post(' '.repeat(20_000_000)), 413, /OFFPRINT_MAX_LIST_BYTES/],
    [
      'too many bytes once unpacked',
      () => post(gzipSync(' '.repeat(50_000_000)), '', { 'content-encoding': 'gzip' }),
      413,
      /OFFPRINT_MAX_LIST_BYTES/,
    ],
    [
      'too many bytes in a file',
      () => post(multipart('', new Blob([' '.repeat(200_001)]))),
      413,
      /OFFPRINT_MAX_LIST_BYTES/,
    ],
  ];
  test.each(cases)('%s', async (_name, send, status, detail) => {
    expect(await problemOf(await send())).toMatchObject({ status, detail: expect.stringMatching(detail) });
    expect(await admin.fetchList()).toEqual([]);
  });
});

test('a list at the limits is taken, however much its form encoding adds', async () => {
  const padded = JSON.stringify(articles(50)).padEnd(200_000, '\n');
  const statuses: any = await (await post(new URLSearchParams({ userid: 'full', list: padded }))).json();
  expect(statuses.filter((status: any) => status.repo_action === 'created')).toHaveLength(50);
});

test('a form decodes the same wherever its chunks are cut', async () => {
  const fields = fc.array(fc.tuple(fc.stringMatching(/^[a-z_]{1,8}$/), fc.string({ unit: 'grapheme' })));
  const property = fc.asyncProperty(fields, fc.integer({ min: 1, max: 9 }), async (sent, size) => {
    const body = Buffer.from(new URLSearchParams(sent).toString());
    const read: [string, Buffer[]][] = [];
    async function* chunks() {
      for (let at = 0; at < body.length; at += size) yield body.subarray(at, at + size);
    }
    await readForm(chunks(), (name) => {
      const pieces: Buffer[] = [];
      read.push([name, pieces]);
      return (bytes) => pieces.push(bytes);
    });
    expect(read.map(([name, pieces]) => [name, Buffer.concat(pieces).toString()])).toEqual(sent);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test('large lists wait their turn, and are turned away if it does not come', async () => {
  const gate = createListGate(100, 50);
  const leave = await gate.enter(80);
  await expect(gate.enter(30)).rejects.toMatchObject({ kind: 'unavailable' });
  const waiting = gate.enter(100);
  leave();
  await expect(waiting).resolves.toBeTypeOf('function');
});
