import { createHash } from 'node:crypto';
import { ownerOf } from './atompub.ts';
import {
  type Answer,
  type Behaviour,
  filenameOf,
  json,
  markerIn,
  page,
  type Received,
  type RemoteStore,
  type Stored,
} from './remote-store.ts';
import { named, unzip } from './unzip.ts';

const V3 = 'http://purl.org/net/sword/3.0';
const ENTRANCE = '/sword/service-document';
const [BINARY, BAG] = [`${V3}/package/Binary`, `${V3}/package/SWORDBagIt`];
const SIMPLE_ZIP = `${V3}/package/SimpleZip`;
const STATES = {
  draft: 'inProgress',
  changes: 'inProgress',
  review: 'inWorkflow',
  published: 'ingested',
  rejected: 'rejected',
  withdrawn: 'deleted',
};

const sha256 = (bytes: Buffer, encoding: 'hex' | 'base64' = 'hex') =>
  createHash('sha256').update(bytes).digest(encoding);
const error = (status: number, type: string) => json(status, { '@type': type, error: type });
const eTagOf = (item: Stored) =>
  `"${sha256(Buffer.from(JSON.stringify([item.fields, item.state, Object.keys(item.files)])))}"`;
const creates = ({ method, path }: Received) => method === 'POST' && path === ENTRANCE;

function serviceDocument({ base, options }: RemoteStore, acceptPackaging: string[]): Answer {
  const about = { '@id': base + ENTRANCE, '@type': 'ServiceDocument', 'dc:title': 'Stand-in', version: V3 };
  return json(200, {
    ...about,
    acceptDeposits: true,
    acceptPackaging,
    onBehalfOf: true,
    maxUploadSize: options.maxUploadBytes,
  });
}

function status(code: number, item: Stored, { base }: RemoteStore): Answer {
  const url = `${base}/sword/deposit/${item.id}`;
  const files = Object.keys(item.files).map((name) => ({
    '@id': `${url}/file/${encodeURIComponent(name)}`,
    rel: [`${V3}/terms/fileSetFile`],
  }));
  const links = [{ '@id': `${base}/records/${item.id}`, rel: ['alternate'], contentType: 'text/html' }, ...files];
  const state = [{ '@id': `${V3}/state/${STATES[item.state]}`, description: item.comment }];
  return json(
    code,
    { '@id': url, '@type': 'Status', metadata: { '@id': `${url}/metadata` }, state, links },
    { Location: url, ETag: eTagOf(item) },
  );
}

function fromMetadata(bytes: Buffer) {
  const fields = JSON.parse(bytes.toString());
  return { fields, title: fields['dc:title'], marker: markerIn(fields['dc:identifier']) };
}

async function fromBag(bytes: Buffer) {
  const zipped = await unzip(bytes);
  const listed = (manifest: string) =>
    [...zipped[manifest].toString().matchAll(/^(\w+) +(.+)$/gm)].map(([, digest, path]) => {
      if (sha256(zipped[path]) !== digest) throw new Error(`${path} does not match ${manifest}`);
      return [path.replace('data/', ''), zipped[path]];
    });
  listed('tagmanifest-sha-256.txt');
  return { ...fromMetadata(zipped['metadata/sword.json']), files: Object.fromEntries(listed('manifest-sha-256.txt')) };
}

function change(request: Received, item: Stored, store: RemoteStore): Answer {
  const { method, headers, body } = request;
  if (headers['if-match'] !== eTagOf(item)) return error(412, headers['if-match'] ? 'ETagNotMatched' : 'ETagRequired');
  if (method === 'PUT') store.change(item, fromMetadata(body));
  else if (method === 'DELETE') store.change(item, { state: 'withdrawn' });
  else if (body.length > 0) store.change(item, { files: { ...item.files, [filenameOf(request)]: body } });
  if (item.state === 'draft' && headers['in-progress'] !== 'true') store.change(item, { state: store.arrival });
  return method === 'POST' ? status(200, item, store) : { status: 204 };
}

function version3(packagings: string[]): Behaviour {
  return {
    platform: 'sword3',
    entrance: ENTRANCE,
    creates,
    stranger: ({ headers }) =>
      headers.authorization ? error(403, 'AuthenticationFailed') : error(401, 'AuthenticationRequired'),
    async answer(request, store) {
      const { method, path, headers, body } = request;
      if (body.length > 0 && headers['digest'] !== `SHA-256=${sha256(body, 'base64')}`)
        return error(412, 'DigestMismatch');
      if (body.length > (store.options.maxUploadBytes ?? Infinity)) return error(413, 'MaxUploadSizeExceeded');
      if (creates(request)) {
        const isMetadata = headers['content-disposition']?.includes('metadata=true');
        if (!isMetadata && !packagings.includes(String(headers['packaging'])))
          return error(415, 'PackagingFormatNotAcceptable');
        const bare = { files: { [filenameOf(request)]: body } };
        const contents = isMetadata ? fromMetadata(body) : headers['packaging'] === BAG ? await fromBag(body) : bare;
        const state = headers['in-progress'] === 'true' ? 'draft' : store.arrival;
        return status(201, store.add({ ...contents, state, owner: ownerOf(request) }), store);
      }
      if (path === ENTRANCE) return serviceDocument(store, packagings);
      const item = store.find(path.replace('/metadata', ''));
      if (!item) return error(404, 'NotFound');
      if (method !== 'GET') return change(request, item, store);
      return path.endsWith('/metadata') ? json(200, item.fields, { ETag: eTagOf(item) }) : status(200, item, store);
    },
  };
}

export const sword3 = version3([BINARY, BAG]);
export const sword3WithoutBags = version3([BINARY]);

const INDEXES = ['7', '1623632832836'];

/** WEKO checks the bag with a library that knows `sha256` only, and takes files, indexes and status from the crate. */
async function fromCrate(bag: Buffer) {
  const zipped = await unzip(bag);
  const graph: any[] = JSON.parse(String(zipped['data/ro-crate-metadata.json']))['@graph'];
  const entity = ({ '@id': id }) => graph.find((node) => node['@id'] === id);
  const root = entity(entity({ '@id': 'ro-crate-metadata.json' }).about);
  if (!zipped['manifest-sha256.txt'] || !root['wk:index'] || !root['wk:publishStatus'] || root.identifier)
    return undefined;
  const digests = String(zipped['manifest-sha256.txt']);
  const payload = Object.entries(zipped).filter(([path]) => path.startsWith('data/'));
  if (payload.some(([path, bytes]) => !digests.includes(`${sha256(bytes)}  ${path}\n`))) return undefined;
  if (root['wk:index'].some((index) => !INDEXES.includes(index))) return undefined;
  return {
    title: entity(root['dc:title'][0]).value,
    marker: markerIn(entity(root['jpcoar:identifier'][0]).value),
    files: named(
      zipped,
      (root.hasPart ?? []).map((part) => `data/${part['@id']}`),
    ),
    fields: root,
  };
}

export const weko: Behaviour = {
  entrance: ENTRANCE,
  password: 'an-oauth-token',
  authorization: 'Bearer an-oauth-token',
  creates,
  async answer(request, store) {
    const { method, path, headers, body } = request;
    if (method === 'GET' && path === ENTRANCE) return serviceDocument(store, [SIMPLE_ZIP, BAG]);
    if (path === '/login') return page(200, 'Log in');
    if (method !== 'POST') {
      const item = store.find(path);
      if (!item) return error(404, 'NotFound');
      if (method === 'DELETE') {
        store.remove(item);
        return { status: 204 };
      }
      if (!path.startsWith('/records/')) return status(200, { ...item, state: 'published' }, store);
      return item.state === 'published' ? page(200, 'Item') : { status: 302, headers: { Location: '/login' } };
    }
    if (body.length > (store.options.maxUploadBytes ?? Infinity)) return error(413, 'MaxUploadSizeExceeded');
    const form = await new Response(body, { headers: { 'Content-Type': headers['content-type']! } }).formData();
    const file = form.get('file') as File;
    if (file.name !== filenameOf(request) || headers['packaging'] !== SIMPLE_ZIP) return error(400, 'BadRequest');
    const bag = Buffer.from(await file.arrayBuffer());
    if (headers['digest'] !== `SHA-256=${sha256(bag)}`) return error(412, 'DigestMismatch');
    const sent = await fromCrate(bag);
    if (!sent) return error(400, 'ContentMalformed');
    return status(store.options.open ? 201 : 202, store.add({ ...sent, owner: ownerOf(request) }), store);
  },
};
