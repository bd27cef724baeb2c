import { element } from '../../../src/formats/xml/write-xml.ts';
import { fromEntry, serviceDocument, stateCategory, V2 } from './atompub.ts';
import {
  type Behaviour,
  checksumError,
  json,
  link,
  type RemoteStore,
  type Stored,
  SWORD,
  swordError,
  xml,
} from './remote-store.ts';
import { unzip } from './unzip.ts';

const ROOT = '/dvn/api/data-deposit/v1.1/swordv2';
const COLLECTION = `${ROOT}/collection/dataverse/root`;
const SIMPLE_ZIP = `${SWORD}package/SimpleZip`;
const badRequest = (summary: string) => swordError(400, 'ErrorBadRequest', summary);

function entry(item: Stored, { base }: RemoteStore) {
  const at = (kind: string) => `${base}${ROOT}/${kind}/study/${item.id}`;
  return element('entry', V2, [
    [element('id', {}, at('edit')), element('title', {}, item.title)],
    [link('edit', at('edit')), link('edit-media', at('edit-media')), link(`${SWORD}terms/statement`, at('statement'))],
    link('alternate', item.id.replace('doi:', 'https://doi.org/')),
  ]);
}

function statement(item: Stored, { base }: RemoteStore) {
  return element('feed', V2, [
    element('author', {}, element('name', {}, item.fields.creator.join('; '))),
    element('updated', {}, item.changedAt.toISOString()),
    stateCategory('locked', 'false'),
    stateCategory('latestVersionState', { published: 'RELEASED', withdrawn: 'DEACCESSIONED' }[item.state] ?? 'DRAFT'),
    Object.keys(item.files).map((name) =>
      element('entry', {}, element('content', { src: `${base}${ROOT}/edit-media/file/1/${name}` })),
    ),
  ]);
}

export const dataverse: Behaviour = {
  entrance: `${ROOT}/service-document`,
  username: 'an-api-token',
  password: '',
  creates: ({ method, path }) => method === 'POST' && path === COLLECTION,
  async answer(request, store) {
    const { method, path, headers, body } = request;
    if (path === this.entrance)
      return serviceDocument(store, { version: '2.0', path: COLLECTION, packagings: [SIMPLE_ZIP], unit: 1 });
    if (this.creates(request)) {
      const sent = fromEntry(body);
      if (!sent.title || !sent.fields.creator || !sent.fields.description)
        return badRequest('A required field is missing');
      return xml(
        201,
        entry(
          store.add({ ...sent, state: 'draft' }, (serial) => `doi:10.5072/FK2/D${serial}`),
          store,
        ),
      );
    }
    if (path === COLLECTION)
      return xml(
        200,
        element(
          'feed',
          V2,
          store.all().map((item) => entry(item, store)),
        ),
      );
    if (path.endsWith('/versions/:latest-published')) {
      const { state, fields } = store.find(request.query.get('persistentId')!) ?? {};
      return state === 'published' || fields?.wasPublished
        ? json(200, { status: 'OK' })
        : json(404, { status: 'ERROR' });
    }
    const [, kind, id] = /\/(edit|edit-media|statement)\/study\/(.+)$/.exec(path) ?? [];
    const item = store.find(id);
    if (!item) return badRequest(`couldn't find dataset with global ID of ${id}`);
    if (kind === 'statement') return xml(200, statement(item, store));
    if (kind === 'edit-media') {
      const refusal =
        headers['packaging'] === SIMPLE_ZIP
          ? checksumError(request)
          : swordError(415, 'ErrorContent', 'Only SimpleZip');
      if (refusal) return refusal;
      const added = Object.entries(await unzip(body)).map(([name, bytes]) => [
        name in item.files ? `again-${name}` : name,
        bytes,
      ]);
      return xml(201, entry(store.change(item, { files: { ...item.files, ...Object.fromEntries(added) } }), store));
    }
    if (method === 'DELETE') {
      if (item.state === 'published') return swordError(405, 'MethodNotAllowed', 'Deaccessioning is not supported');
      store.remove(item);
      return { status: 204 };
    }
    if (method === 'POST' && item.state === 'published') return badRequest('The dataset has already been published');
    if (method === 'POST' && headers['in-progress'] === 'false') store.change(item, { state: 'published' });
    if (method === 'PUT') {
      const sent = fromEntry(body);
      store.change(item, {
        ...sent,
        fields: { ...sent.fields, wasPublished: item.state === 'published' },
        state: 'draft',
      });
    }
    return xml(200, entry(item, store));
  },
};
