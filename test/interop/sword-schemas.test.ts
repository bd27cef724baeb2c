import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { beforeAll, describe, expect, it } from 'vitest';
import { article } from '../support/records.ts';
import { sharedPath } from '../support/shared.ts';
import { schemaErrors } from '../support/validate-xml.ts';
import {
  byReference,
  emLoaderPackage,
  ENTRY,
  entry,
  METADATA,
  named,
  PACKAGE,
  REFERENCES,
} from '../sword-server/packages.ts';
import { speak, type Speaker, useOffprint, V1, V2, V3 } from '../sword-server/speak.ts';

const offprint = useOffprint();
let admin: Speaker;
/** Deposited as a package, in progress, by a list with awkward text, by reference, and withdrawn. */
const ITEMS = [1, 2, 3, 4, 5];

beforeAll(async () => {
  admin = speak(offprint.admin);
  const files = { 'Gleiß [1].pdf': '%PDF-' };
  await admin.post(V2, emLoaderPackage(article(1), files), { packaging: `${PACKAGE}METSDSpaceSIP`, slug: '%3C' });
  await admin.post(V2, 'text', { ...named('50% <a>.txt'), 'in-progress': 'true', 'on-behalf-of': 'ada' });
  await admin.deposit([{ title: '\u0001\uffff]]> & <a>', keywords: ['a', 'b'], author: 'Li Wei and Ada Byrne' }]);
  await admin.post(V3, byReference({ '@id': `${offprint.url}/a.pdf` }), REFERENCES);
  await admin.delete((await admin.post(V3, '{"dc:title": "Gone", "custom": [1]}', METADATA)).location);
});

describe('valid Atom:', () => {
  const PARTS = ['/sword-app/items/#', '/sword2/items/#/statement.atom', '/sword2/items/#/media.atom'];
  it.each([
    V1,
    V2,
    ...ITEMS.slice(0, -1).map((id) => `/sword2/items/${id}`),
    ...ITEMS.flatMap((id) => PARTS.map((path) => path.replace('#', String(id)))),
  ])('%s', async (path) => {
    expect(schemaErrors((await admin.get(path)).bytes, 'atom')).toBe('');
  });

  it('the receipts of an upload, a wrapper and a no-op', async () => {
    const asked = { 'x-verbose': 'true', 'x-on-behalf-of': 'fred', 'x-format-namespace': 'JSON' };
    const upload = await admin.post(V1, '%PDF-', { ...named('a.pdf'), ...asked });
    const wrapper = entry(
      'Tides',
      `<summary>On tides.</summary><contributor><name>Li Wei</name><email>li@example.org</email></contributor>
      <link rel="related" href="${upload.link('edit-media')}"/>`,
    );
    const noOp = await admin.post(V1, wrapper, { ...ENTRY, ...asked, 'x-no-op': 'true' });
    for (const { bytes } of [upload, noOp, await admin.post(V1, wrapper, { ...ENTRY, ...asked })])
      expect(schemaErrors(bytes, 'atom')).toBe('');
  });
});

describe('valid SWORD 3:', () => {
  function errorsIn(document: unknown, name: string) {
    // The schemas give one $id to several of their parts, which Ajv refuses.
    const text = readFileSync(sharedPath('schemas/sword3', `${name}.schema.json`), 'utf8');
    const schema = JSON.parse(text, (key, value) => (key === '$id' ? undefined : value));
    const formats = { 'date-time': /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/ };
    const validate = new Ajv({ strict: false, allErrors: true, formats }).compile(schema);
    return validate(document) ? [] : validate.errors;
  }

  it.each([
    ['/sword3/service-document', 'service-document'],
    [V3, 'service-document'],
    ...ITEMS.map((id) => [`/sword3/items/${id}`, 'status']),
    ...ITEMS.map((id) => [`/sword3/items/${id}/metadata`, 'metadata']),
  ])('%s', async (path, schema) => {
    const answer = await admin.get(path);
    expect([answer.status, errorsIn(answer.json(), schema)]).toEqual([200, []]);
    expect(errorsIn({ ...answer.json(), '@id': 1 }, schema)).not.toEqual([]);
  });

  it('a segmented upload, and an error', async () => {
    const { location } = await admin.post('/sword3/staging', undefined, {
      'content-disposition': 'segment-init; size=3; segment_count=2; segment_size=2',
    });
    await admin.post(location, 'ab', { 'content-disposition': 'segment; segment_number=1' });
    expect(errorsIn((await admin.get(location)).json(), 'segmented-file-upload')).toEqual([]);
    expect(errorsIn((await admin.post(location, 'c')).json(), 'error')).toEqual([]);
  });
});
