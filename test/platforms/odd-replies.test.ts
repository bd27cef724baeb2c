import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { basicCredentials, createOutbound, type Reply } from '../../src/infra/outbound/outbound.ts';
import { DepositFault } from '../../src/sword-client/deposit-fault.ts';
import { BEHAVIOURS } from '../support/stand-ins/behaviours.ts';
import { standInForTest } from '../support/stand-ins/for-test.ts';
import { deliveryTo } from '../support/stand-ins/outgoing-items.ts';
import { overriding, type Scripted, scripted } from '../support/stand-ins/scripted.ts';

const SEEDED = { seed: 5, numRuns: 40 };

/** What proxies, sign-in systems and broken servers send in place of a document, and documents that say nothing. */
const strangers = fc.oneof(
  fc.constantFrom(
    'OK',
    'null',
    '{}',
    '[]',
    '[{}]',
    '[[]]',
    '{"@id": 5, "state": []}',
    '{"@type": "Status"}',
    '<entry/>',
    '<error/>',
    '<!DOCTYPE html><html><body><entry><id>1</id></entry></body></html>',
    '<deposit><status>constructor</status></deposit>',
    '<document><status>toString</status></document>',
    '<entry><link rel="edit" href="javascript:alert(1)"/></entry>',
    '<!DOCTYPE entry [<!ENTITY x SYSTEM "file:///no-such-file">]><entry><id>&x;</id></entry>',
  ),
  fc.json({ maxDepth: 3 }),
  fc.uint8Array({ minLength: 1 }).map((bytes) => Buffer.from(bytes)),
);

const unreadable = (body: Buffer) =>
  fc.oneof(
    strangers,
    fc.integer({ min: 1, max: body.toString().trimEnd().length - 1 }).map((end) => body.toString().slice(0, end)),
  );

/** Still a document, perhaps, but with one value gone or replaced. */
const damaged = (body: Buffer) => {
  const values = [...body.toString().matchAll(/(?<=")[^"<>]+(?=")|(?<=>)[^<>]+(?=<)/g)];
  const odd = fc.constantFrom(
    '',
    ' ',
    '__proto__',
    'javascript:alert(1)',
    'http://[',
    '%',
    '-1',
    '1e999',
    '//',
    '\u202e',
  );
  if (values.length === 0) return strangers;
  return fc
    .tuple(fc.constantFrom(...values), odd)
    .map(
      ([{ index, 0: old }, value]) =>
        body.toString().slice(0, index) + value + body.toString().slice(index + old.length),
    );
};

type Name = keyof typeof BEHAVIOURS;

/** The replies to one whole delivery and a poll, and a way to go through it again with one of them changed. */
async function conversation(name: Name) {
  const target = await standInForTest(name, { staff: true });
  const [real, replies] = [createOutbound(), [] as Reply[]];
  let creation = -1;
  const first = target.deliver(
    {},
    scripted(async (request) => {
      replies.push(await real.send(request));
      if (creation < 0 && target.items().length > 0) creation = replies.length - 1;
      return replies.at(-1);
    }),
  );
  await first.send();
  const polling = replies.length;
  await first.poll();
  function replay(changed: number, change: Scripted) {
    let at = -1;
    const outbound = scripted(() => ({ status: 404, ...replies[++at], ...(at === changed && change) }));
    return deliveryTo(target.target, first.outgoing, outbound);
  }
  return { replies, creation, polling, replay };
}

const faultOf = (error: unknown) => {
  if (error instanceof DepositFault) return error;
  throw error;
};

describe.each(Object.keys(BEHAVIOURS) as Name[])('%s', (name) => {
  test('an unreadable or unfamiliar answer to a deposit leaves its outcome unknown', async () => {
    const { replies, creation, replay } = await conversation(name);
    const property = fc.asyncProperty(
      unreadable(replies[creation].body),
      fc.constantFrom(200, 201, 202),
      async (body, status) => {
        await expect(replay(creation, { status, body }).send()).rejects.toMatchObject({ kind: 'unknown' });
      },
    );
    await fc.assert(property, SEEDED);
  });

  test('a good receipt under a status of failure is no success', async () => {
    const { creation, replay } = await conversation(name);
    for (const status of [302, 303, 400, 403, 409, 500, 502]) {
      await expect(replay(creation, { status }).send()).rejects.toBeInstanceOf(DepositFault);
    }
  });

  test('an unreadable or unfamiliar answer to a poll gives no verdict', async () => {
    const { replies, polling, replay } = await conversation(name);
    const property = fc.asyncProperty(unreadable((replies[polling] ?? replies[0]).body), async (body) => {
      // An empty list is what a server of the draft says when the entry has been removed.
      fc.pre(name !== 'em-loader' || String(body) !== '[]');
      const delivery = replay(polling, { status: 200, body });
      await delivery.send();
      const outcome = await delivery.poll().then(
        ({ state }) => state,
        (error) => faultOf(error).kind,
      );
      expect(['submitted', 'retry']).toContain(outcome);
    });
    await fc.assert(property, SEEDED);
  });

  test('no damage to any reply crashes the client, or yields an address that is not on the web', async () => {
    const { replies, replay } = await conversation(name);
    const damage = fc.nat(replies.length - 1).chain((at) => fc.tuple(fc.constant(at), damaged(replies[at].body)));
    const property = fc.asyncProperty(damage, async ([at, body]) => {
      const delivery = replay(at, { body });
      await delivery
        .send()
        .then(() => delivery.poll())
        .catch(faultOf);
      const { id = 'none', links = {} } = delivery.progress.remote ?? {};
      expect(id).not.toBe('');
      for (const url of [...Object.values(links), delivery.status.url ?? 'http:']) expect(url).toMatch(/^https?:/);
    });
    await fc.assert(property, SEEDED);
  });
});

test.each(['eprints', 'dspace', 'dataverse'] as const)(
  'an unreadable listing of %s never proves an absence',
  async (name) => {
    const target = await standInForTest(name);
    const sent = target.deliver();
    await sent.send();
    const { url: collection } = (await sent.client.discover()).collection!;
    const { username, password } = target.target;
    const listing = await createOutbound().send({
      url: collection,
      credentials: basicCredentials(collection, username, password),
    });
    const property = fc.asyncProperty(unreadable(listing.body), async (body) => {
      const lost = target.deliver(
        sent.outgoing,
        overriding(({ url }) => (url === collection ? { body } : undefined)),
      );
      expect(['cannot_tell', 'retry']).toContain(await lost.lookUp().catch((error) => faultOf(error).kind));
    });
    await fc.assert(property, SEEDED);
  },
);
