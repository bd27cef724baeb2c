import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { recognisePlatform } from '../../src/platforms/recognise.ts';
import { fetchItemReport } from '../../src/sword-client/item-report.ts';
import { createWire } from '../../src/sword-client/wire.ts';
import { sharedPath } from '../support/shared.ts';
import { deliveryTo, outgoingItemOf } from '../support/stand-ins/outgoing-items.ts';
import { type Scripted, scripted } from '../support/stand-ins/scripted.ts';

// The samples name other people's hosts, so no test here opens a connection.
const read = new Set<string>();

function sample(name: string, status = 200): Scripted {
  read.add(`${name}.xml`);
  return { status, body: readFileSync(sharedPath('samples/sword', `${name}.xml`)) };
}

const service = (version: string, path = '/deposit'): Scripted => ({
  body: `<service><version>${version}</version><workspace><collection href="${path}"/></workspace></service>`,
});

/** A delivery whose requests get these replies in turn, the first being the service document. */
function answered(platform: string, replies: Scripted[], { collection = null as string | null, ...parts } = {}) {
  const asked: string[] = [];
  const outbound = scripted(({ method, url }) => {
    asked.push(`${method} ${url}`);
    return replies.shift();
  });
  const target = { platform, url: 'https://target.example/service', username: 'depositor', password: 'pw', collection };
  return Object.assign(deliveryTo(target, outgoingItemOf({ categories: ['hep-th'], ...parts }), outbound), { asked });
}

describe('arXiv', () => {
  test('upload, wrapper and tracking', async () => {
    const delivery = answered('arxiv', [
      service('1.3'),
      sample('arxiv/media-receipt', 201),
      sample('arxiv/wrapper-receipt', 202),
      sample('arxiv/tracking-submitted'),
      sample('arxiv/tracking-published'),
    ]);
    expect([(await delivery.send()).state, delivery.id]).toEqual(['submitted', '08050007']);
    expect(Object.values(delivery.progress.steps!)).toEqual(['https://arxiv.org/sword-app/edit/08050001']);
    expect(await delivery.poll()).toEqual({ state: 'submitted', message: '' });
    expect(await delivery.poll()).toMatchObject({ state: 'published', url: 'https://arxiv.org/abs/1003.9876' });
    expect(delivery.asked.at(-1)).toBe('GET http://arxiv.org/resolve/app/08050007');
  });

  test('an error has its code and words', async () => {
    await expect(answered('arxiv', [service('1.3'), sample('arxiv/error-checksum', 412)]).send()).rejects.toMatchObject(
      {
        kind: 'refused',
        message: expect.stringContaining('MD5 sum did not match'),
        details: { code: '1048576' },
      },
    );
  });

  test("an upload's receipt is not a submission's", async () => {
    const upload = sample('arxiv/media-receipt', 201);
    await expect(answered('arxiv', [service('1.3'), upload, upload]).send()).rejects.toMatchObject({ kind: 'unknown' });
  });
});

test('Dataverse: a receipt with a DOI is still a draft', async () => {
  const draft = sample('dataverse/statement-draft-no-files');
  const collection = service('2.0', '/dvn/api/data-deposit/v1.1/swordv2/collection/dataverse/root');
  const delivery = answered(
    'dataverse',
    [collection, { status: 404 }, sample('dataverse/receipt', 201), draft, draft],
    { files: [] },
  );
  expect(await delivery.send()).toEqual({ state: 'submitted', message: 'The dataset is a draft.' });
  expect(delivery.id).toBe('doi:10.5072/FK2/E8IB8Q');
  expect(delivery.asked.filter((request) => request.startsWith('POST'))).toHaveLength(1);
});

describe('DSpace', () => {
  const ITEM = '4463d757-868a-42e2-9aab-edc560089ca0';
  const at = (path: string) => `https://pub-submit-stg.escholarship.org/swordv2/${path}`;

  test('over 1.3, an archived item has its handle', async () => {
    const delivery = answered('dspace', [service('1.3'), sample('dspace/v1-receipt-archived', 201)]);
    expect(await delivery.send()).toMatchObject({ state: 'published', url: 'http://hdl.handle.net/2142/5641' });
    expect(delivery.id).toBe('http://hdl.handle.net/2142/5641');
  });

  test('its service document offers three collections', async () => {
    const { service, problem } = await answered('dspace', [sample('dspace/v2-service-document')]).client.discover();
    expect([service.version, recognisePlatform(service), service.collections.length]).toEqual(['2.0', 'dspace', 3]);
    expect(problem).toMatch(/More than one collection.*FAS Student Papers/);
  });

  test('over 2.0, the right links of the receipt are followed through every state', async () => {
    const receipt = sample('dspace/v2-receipt-workspace', 201);
    const [working, review, archived, withdrawn] = ['inprogress', 'inreview', 'archived', 'withdrawn'].map((state) =>
      sample(`dspace/v2-statement-${state}`),
    );
    const delivery = answered(
      'dspace',
      [sample('dspace/v2-service-document'), receipt, working, { status: 201 }, receipt, review].concat([
        working,
        archived,
        receipt,
        withdrawn,
      ]),
      { collection: 'FAS Student Papers' },
    );
    expect(await delivery.send()).toEqual({ state: 'submitted', message: expect.stringContaining('review') });
    expect(delivery.asked.slice(1, 5)).toEqual([
      'POST http://dash.harvard.edu/swordv2/collection/1/10527970',
      `GET ${at(`statement/${ITEM}.atom`)}`,
      `POST ${at(`edit-media/${ITEM}`)}`,
      `POST ${at(`edit/${ITEM}`)}`,
    ]);
    const states = [await delivery.poll(), await delivery.poll(), await delivery.poll()].map(({ state }) => state);
    expect(states).toEqual(['needs_attention', 'published', 'withdrawn']);
  });
});

test('EPrints 3.3: a receipt in review has no public address', async () => {
  const delivery = answered('eprints', [service('2.0'), sample('eprints/v2-receipt-buffer', 201)]);
  expect([await delivery.send(), delivery.id]).toEqual([
    { state: 'submitted', message: 'The item is in review.' },
    '366',
  ]);
});

test('Fedora: the id is the PID, and there is no page', async () => {
  const delivery = answered('fedora', [service('1.3'), sample('fedora/v1-receipt', 201)]);
  expect([await delivery.send(), delivery.id]).toEqual([
    { state: 'submitted', message: expect.any(String) },
    'sword:225',
  ]);
});

describe('HAL', () => {
  const hal = (...replies: Scripted[]) =>
    answered('hal', [sample('hal/service-document'), { status: 404 }, ...replies], { collection: 'hal' });

  test('its limit is in kilobytes', async () => {
    const { service, collection } = await hal().client.discover();
    expect(recognisePlatform(service)).toBe('hal');
    expect(collection).toMatchObject({ title: 'Archive ouverte HAL', maxUploadBytes: 200 * 2 ** 20, mediation: true });
  });

  test("a receipt and a status, with the item's password kept out of the log", async () => {
    const delivery = hal(sample('hal/receipt-update', 201), sample('hal/status-verify'));
    const log: unknown[] = [];
    const call = { log: (exchange) => log.push(exchange) };
    const last = await delivery.send(call);
    expect([last, delivery.id]).toEqual([{ state: 'submitted', message: '' }, 'hal-02522133']);
    expect(await delivery.client.poll({ remote: delivery.progress.remote!, last }, call)).toEqual(last);
    expect(delivery.asked.at(-1)).toBe('GET https://api-preprod.archives-ouvertes.fr/sword/hal-02522133');
    expect(JSON.stringify(log)).not.toMatch(/dummy1|\*\*\*/);
  });

  test('a duplicate is named', async () => {
    await expect(hal(sample('hal/error-duplicate', 400)).send()).rejects.toMatchObject({
      kind: 'refused',
      details: { existingId: 'hal-02522133' },
    });
  });
});

test.each([
  ['eprints/v2-receipt-buffer', 'in_review'],
  ['dspace/v2-statement-archived', 'published'],
  ['dspace/v1-receipt-archived', undefined],
  ['dataverse/statement-draft-no-files', undefined],
])('with no platform, %s has the state %s', async (name, state) => {
  const wire = createWire({ outbound: scripted(() => sample(name)), credentials: undefined, secrets: [] });
  expect((await fetchItemReport('https://target.example/item', wire)).state).toBe(state);
});

test('no sample is left out', () => {
  const all = readdirSync(sharedPath('samples/sword'), { recursive: true, encoding: 'utf8' });
  expect(all.filter((name) => name.endsWith('.xml') && !read.has(name))).toEqual([]);
});
