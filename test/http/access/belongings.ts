import { createHash } from 'node:crypto';
import type { TestClient } from '../../support/client.ts';
import { eventually } from '../../support/eventually.ts';
import type { TestOffprint } from '../../support/offprint.ts';
import { article } from '../../support/records.ts';
import type { StandIn } from '../../support/stand-ins/stand-in.ts';

/** In everything of the owner's that is private or pending. */
export const SECRET = 'Xylophone';

type Values = Record<string, string | number>;

export function formToken({ context }: TestOffprint, { name }: TestClient) {
  return name ? context.secrets.sign('form', `basic ${name}`) : '';
}

/** Makes the thing that a route is about, and gives the values for the route's path. */
export function belongings(offprint: TestOffprint, owner: TestClient, remote: StandIn) {
  const { admin } = offprint;
  let made = 0;
  const post = (path: string, body: string, headers: Record<string, string> = {}) =>
    owner.raw(path, {
      method: 'POST',
      body,
      headers: { 'Content-Disposition': 'attachment; filename=paper.txt', ...headers },
    });
  const lastPart = (response: Response) => response.headers.get('location')!.split('/').at(-1)!;
  const named = (resource: string, fields: object) => async () => ({
    name: (await admin.ok('POST', `/api/${resource}`, { name: `spare${++made}`, ...fields })).name,
  });

  /** Accepted, private and with a file; or else public, and pending. */
  async function item(collection = 'main', content?: string): Promise<Values> {
    made++;
    const text = content ?? `${SECRET} ${made}`;
    const receipt = await post(`/sword2/collections/${collection}`, text, { 'In-Progress': 'true' });
    const id = Number(lastPart(receipt));
    const visibility = collection === 'main' ? 'private' : 'public';
    await owner.deposit([article(made, { repo_submissionid: id, title: text, visibility })]);
    await owner.raw(`/sword2/items/${id}`, { method: 'POST' });
    return {
      id,
      name: 'paper.txt',
      sha256: createHash('sha256').update(text).digest('hex'),
      version: 1,
      reference: 'none',
    };
  }

  async function published() {
    const [status] = await owner.deposit([article(++made)]);
    return status;
  }

  /** A preprint and its article, which raise a question. */
  async function pair(visibility = 'private') {
    const title = `${visibility === 'private' ? SECRET : 'Open'} music in tidal caves, survey ${++made}`;
    const [preprint, paper] = await owner.deposit([
      article(`${made}-preprint`, { title, visibility, journal: 'bioRxiv', year: '2023' }),
      article(made, { title, visibility }),
    ]);
    return { item: preprint.repo_submissionid as number, other: paper.repo_submissionid as number };
  }

  async function decidedPair(visibility?: string) {
    const { item: first, other } = await pair(visibility);
    const { id } = await owner.ok('POST', '/api/duplicates', { items: [first, other], verdict: 'different' });
    return { item: first, other, id: id as number };
  }

  const target = named('targets', { ...remote.target, paused: true, route: { owner: 'nobody' } });
  const webhook = async () => (await owner.ok('POST', '/api/webhooks', { url: remote.target.url })).id;
  const makers: [RegExp, () => Promise<Values>][] = [
    [/^\/sitemap-/, async () => ({ id: 0 })],
    [/^\/records/, async () => ({ id: (await published()).repo_accessionid })],
    [/\/preview\/:id/, async () => ({ ...(await target()), id: (await published()).repo_submissionid, number: 1 })],
    [/\/merge$/, () => pair().then(({ item: id, other: into }) => ({ id, into }))],
    [/\/duplicates\/(:id|decisions)/, decidedPair],
    [/\/duplicates/, pair],
    [/:owner/, async () => ({ owner: owner.name })],
    [/\/items\/:id/, item],
    [
      /\/status\/:id/,
      async () => {
        const entry = await owner.ok('GET', `/sword-app/items/${(await published()).repo_submissionid}`);
        return /status\/(?<id>\d+)\/(?<token>[\w-]+)/.exec(entry)!.groups!;
      },
    ],
    [
      /\/(deliveries|approvals|copies)\/:id/,
      async () => {
        const { repo_submissionid } = await published();
        return eventually(async () => ({
          id: (await admin.ok('GET', `/api/deliveries?item=${repo_submissionid}`))[0].id,
        }));
      },
    ],
    [
      /\/uploads/,
      async () => ({
        upload: lastPart(await post('/sword-app/collections/main', `${SECRET} ${++made}`)).replace('.atom', ''),
      }),
    ],
    [
      /\/staging\//,
      async () => ({ upload: lastPart(await post('/sword3/staging', '', { 'Content-Disposition': SEGMENT_PLAN })) }),
    ],
    [
      /\/confirm/,
      async () => {
        const page = await post(`/list/import?token=${formToken(offprint, owner)}`, JSON.stringify([article(++made)]));
        return { staged: /name="staged" value="(.*?)"/.exec(await page.text())![1]! };
      },
    ],
    [
      /:handle/,
      () =>
        published().then(() =>
          eventually(async () => ({ handle: /\/researchers\/(\w+)/.exec(await owner.ok('GET', '/list/share'))![1]! })),
        ),
    ],
    [/:collection/, async () => ({ collection: 'main' })],
    [/^(GET|PATCH) \/api\/accounts\//, async () => ({ name: owner.name })],
    [/\/accounts\//, named('accounts', { password: 'a spare password' })],
    [/\/collections\//, named('collections', { policy: 'open' })],
    [/\/sources\//, named('sources', { url: remote.target.url, paused: true })],
    [/\/(targets|sword)\/:name/, target],
    [/\/webhooks\//, () => webhook().then((id) => ({ id, name: id }))],
  ];

  return {
    item,
    pair,
    decidedPair,
    valuesFor: async (method: string, path: string) =>
      (await makers.find(([pattern]) => pattern.test(path) || pattern.test(`${method} ${path}`))?.[1]()) ?? {},
  };
}

export const SEGMENT_PLAN = 'segment-init; size=4; segment_count=1; segment_size=4';
