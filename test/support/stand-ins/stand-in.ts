import { once } from 'node:events';
import http from 'node:http';
import { type AddressInfo, connect, createServer } from 'node:net';
import { BEHAVIOURS } from './behaviours.ts';
import type { OaiService } from './oai.ts';
import { type Answer, page, type Received, RemoteStore, type Stored, type Verdict } from './remote-store.ts';

export const FAULTS = [
  'timeout',
  'timeout-after-storing',
  'reset',
  'reset-after-storing',
  '500',
  '500-after-storing',
  '504',
  '429',
  '401',
  '404',
  'sign-in-page',
] as const;
export type Fault = (typeof FAULTS)[number];

export interface StandInOptions {
  readonly port?: number;
  /** Publishes at once, with no review. */
  readonly open?: boolean;
  /** The account has an editor's rights. */
  readonly staff?: boolean;
  readonly maxUploadBytes?: number;
  /** A DSpace before version 7. */
  readonly hasNoApi?: boolean;
  /** A DSpace's configuration, which a test may change while it runs. */
  readonly server?: { doublesLinks: boolean };
  /** Without one, it has no holdings to read. */
  readonly oai?: OaiService;
  /** Long runs keep no record of requests. */
  readonly forgetRequests?: boolean;
  /** Asked about every request that no injected fault has claimed. */
  readonly faultFor?: (request: Received, creates: boolean) => Fault | undefined;
}

export type StandIn = Awaited<ReturnType<typeof startStandIn>>;

/** A repository of one platform on loopback, with its quirks, and with faults on demand. */
export async function startStandIn(name: keyof typeof BEHAVIOURS, options: StandInOptions = {}) {
  const behaviour = BEHAVIOURS[name];
  const { username = 'depositor', password = 'open sesame', authorization } = behaviour;
  const expected = authorization ?? `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
  const requests: Received[] = [];
  const planned: { fault: Fault; times: number; on: (request: Received) => boolean }[] = [];

  async function respond(incoming: http.IncomingMessage, response: http.ServerResponse) {
    const { pathname: path, searchParams: query } = new URL(incoming.url!, store.base);
    const { method = '', headers, rawHeaders } = incoming;
    const request = { method, path, query, headers, rawHeaders, body: Buffer.concat(await incoming.toArray()) };
    if (!options.forgetRequests && !behaviour.signsIn?.(request)) requests.push(request);
    const plan = planned.find(({ times, on }) => times > 0 && on(request));
    if (plan) plan.times--;
    const fault = plan?.fault ?? options.faultFor?.(request, behaviour.creates(request));

    let answer: Answer = page(500, 'Internal Server Error');
    if (fault === '429') answer = { ...page(429, 'Too Many Requests'), headers: { 'Retry-After': '1' } };
    else if (fault === 'sign-in-page') answer = page(200, 'Sign in');
    else if (fault === '504') answer = page(504, 'Gateway Timeout');
    else if (fault === '404') answer = page(404, 'Not Found');
    else if (fault === '401') answer = page(401, 'Unauthorized');
    else if (!fault && path === options.oai?.path) answer = options.oai.answer(request, store.base);
    else if (headers.authorization !== expected && !behaviour.checksOwnSession?.(request))
      answer = behaviour.stranger?.(request, store) ?? page(401, 'Unauthorized');
    else if (!fault) answer = await behaviour.answer(request, store);
    else if (fault.endsWith('after-storing')) await behaviour.answer(request, store);

    if (fault?.startsWith('reset')) incoming.socket.resetAndDestroy();
    else if (!fault?.startsWith('timeout')) send(response, answer);
  }

  const server = http.createServer((request, response) => {
    respond(request, response).catch((error) => send(response, page(500, String(error))));
  });
  const listen = (port: number) => once(server.listen(port, '127.0.0.1'), 'listening');
  const close = () => new Promise((closed) => server.close(closed).closeAllConnections());
  await listen(options.port ?? 0);
  const { port } = server.address() as AddressInfo;
  const store = new RemoteStore(`http://127.0.0.1:${port}`, options);
  let release = () => {};

  return {
    /** What `POST /api/targets` and `connectTarget` need. */
    target: {
      platform: behaviour.platform ?? name,
      url: store.base + behaviour.entrance,
      username,
      password,
      ...(behaviour.options && { options: behaviour.options }),
    },
    requests,
    /** Makes an item as somebody else's deposit would. */
    add: (item: Partial<Stored>) => store.add(item),
    items: () => store.all(),
    item: (remoteId: string) => store.find(remoteId),
    /** How many items bear this marker, or have this title. */
    copies: (text: string) => store.all().filter(({ marker, title }) => marker === text || title === text).length,
    /** The markers, or failing those the titles, that more than one item has. */
    duplicates() {
      const seen = new Set<string>();
      return store
        .all()
        .flatMap(({ marker, title }) => (seen.size === seen.add(marker || title).size ? [marker || title] : []));
    },
    /** By default it strikes the next request that would make an item. */
    inject(fault: Fault, { times = 1, on = behaviour.creates } = {}) {
      planned.push({ fault, times, on });
    },
    /** What a moderator does there. */
    decide: (remoteId: string, verdict: Verdict, comment = '') =>
      store.change(store.find(remoteId)!, { state: verdict, comment }),
    /** What a curator does there, to a field in the platform's own vocabulary. */
    edit(remoteId: string, field: string, value: unknown) {
      const item = store.find(remoteId)!;
      store.change(item, {
        fields: { ...item.fields, [field]: value },
        ...(field.endsWith('title') && { title: String(value) }),
      });
    },
    remove: (remoteId: string) => store.remove(store.find(remoteId)!),
    /** Cuts the connections that are open, and stays up. */
    hangUp: () => server.closeAllConnections(),
    async down() {
      release = await reserve(port, close);
    },
    async up() {
      release();
      await listen(port);
    },
    async close() {
      release();
      await close();
    },
  };
}

/** As the near end of a connection, the port refuses callers, and no other test's server can be given it. */
async function reserve(port: number, vacate: () => Promise<unknown>) {
  const farEnd = createServer((socket) => socket.on('error', () => {}));
  await once(farEnd.listen(0, '127.0.0.1'), 'listening');
  const { port: farPort } = farEnd.address() as AddressInfo;
  await vacate();
  const nearEnd = connect({ host: '127.0.0.1', port: farPort, localAddress: '127.0.0.1', localPort: port });
  await once(nearEnd, 'connect');
  return () => {
    nearEnd.destroy();
    farEnd.close();
  };
}

function send(response: http.ServerResponse, { status, type, body = '', headers, lengthTwice }: Answer) {
  const length = status === 204 ? [] : ['Content-Length', String(Buffer.byteLength(body))];
  const others = Object.entries({ ...(type && { 'Content-Type': type }), ...headers }).flat();
  response.writeHead(status, [...length, ...others, ...(lengthTwice ? length : [])]).end(body);
}
