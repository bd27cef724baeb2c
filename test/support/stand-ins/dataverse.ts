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

const LICENCES = ['CC0 1.0', 'CC BY 4.0', 'CC BY-NC 4.0', 'CC BY-SA 4.0', 'CC BY-ND 4.0'].map((name, at) => ({
  name,
  uri: `http://creativecommons.org/${at === 0 ? 'publicdomain/zero/1.0' : `licenses/${name.slice(3, -4).toLowerCase()}/4.0`}`,
  active: name !== 'CC BY-ND 4.0',
}));
/** The terms that it keeps, each with its field, and the compound field that holds that. */
const MAPPED = {
  title: ['title'],
  identifier: ['otherIdValue', 'otherId'],
  creator: ['authorName', 'author'],
  date: ['productionDate'],
  subject: ['keywordValue', 'keyword'],
  description: ['dsDescriptionValue', 'dsDescription'],
  relation: ['relatedMaterial'],
  isReferencedBy: ['publicationCitation', 'publication'],
  coverage: ['otherGeographicCoverage', 'geographicCoverage'],
  type: ['kindOfData'],
  source: ['dataSources'],
  contributor: ['contributorName', 'contributor'],
  publisher: ['distributorName', 'distributor'],
  language: ['language'],
};

/** With no licence named, the default applies, on an edit too. `Custom Dataset Terms` leaves the dataset with none. */
function fromDatasetEntry(body: Buffer) {
  const { fields: all, ...sent } = fromEntry(body);
  const [named = LICENCES[0].name] = all.license ?? [];
  const license = LICENCES.find(({ name, uri, active }) => active && [name, uri].includes(named))?.name;
  if (!license && named !== 'Custom Dataset Terms') return `Couldn't find an active license with: ${named}.`;
  if (!sent.title || !all.creator || !all.description) return 'A required field is missing';
  const kept = Object.entries(all).filter(([term]) => term in MAPPED);
  return { ...sent, fields: { ...Object.fromEntries(kept), license } };
}

/** Changing a published dataset starts a draft, and leaves the published version as it was. */
function intoDraft(item: Stored, fields = item.fields) {
  const released = item.state === 'published' ? { ...item.fields } : item.fields.released;
  return { state: 'draft' as const, fields: { ...fields, released } };
}

/** The native API does not know SWORD's credentials, so it shows only what is public. */
function publicVersion(item: Stored | undefined) {
  const terms = item?.state === 'published' ? item.fields : item?.state === 'draft' && item.fields.released;
  if (!terms) return json(404, { status: 'ERROR' });
  const fields = Object.entries(MAPPED).flatMap(([term, [typeName, parent]]) => {
    const values = [terms[term] ?? []].flat();
    if (values.length === 0) return [];
    if (parent) return { typeName: parent, value: values.map((value) => ({ [typeName]: { typeName, value } })) };
    return { typeName, value: ['title', 'date'].includes(term) ? values[0] : values };
  });
  const license = terms.license && { name: terms.license };
  return json(200, { status: 'OK', data: { license, metadataBlocks: { citation: { fields } } } });
}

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
    stateCategory('locked', String(Boolean(item.fields.locked))),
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
      const sent = fromDatasetEntry(body);
      if (typeof sent === 'string') return badRequest(sent);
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
    if (path === '/api/licenses') return json(200, { status: 'OK', data: LICENCES });
    if (path.endsWith('/versions/:latest-published'))
      return publicVersion(store.find(request.query.get('persistentId')!));
    const [, kind, id] = /\/(edit|edit-media|statement)\/study\/(.+)$/.exec(path) ?? [];
    const item = store.find(id);
    if (!item) return badRequest(`couldn't find dataset with global ID of ${id}`);
    if (kind === 'statement') return xml(200, statement(item, store));
    if (item.fields.locked && method !== 'GET') return badRequest('Dataset cannot be edited due to dataset lock.');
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
      const { state, fields } = intoDraft(item);
      // It locks the dataset while it converts a table, until a test unlocks it.
      const locked = added.some(([name]) => String(name).endsWith('.csv'));
      store.change(item, {
        state,
        fields: { ...fields, locked },
        files: { ...item.files, ...Object.fromEntries(added) },
      });
      return xml(201, entry(item, store));
    }
    if (method === 'DELETE') {
      if (item.state === 'published') return swordError(405, 'MethodNotAllowed', 'Deaccessioning is not supported');
      if (item.fields.released) store.change(item, { state: 'published', fields: item.fields.released });
      else store.remove(item);
      return { status: 204 };
    }
    if (method === 'POST' && item.state === 'published') return badRequest('The dataset has already been published');
    if (method === 'POST' && headers['in-progress'] === 'true')
      return badRequest("Pass 'In-Progress: false' to publish.");
    if (method === 'POST' && !item.fields.license) return badRequest('Dataset must have a valid license.');
    if (method === 'POST') store.change(item, { state: 'published' });
    if (method === 'PUT') {
      const sent = fromDatasetEntry(body);
      if (typeof sent === 'string') return badRequest(sent);
      store.change(item, { ...sent, ...intoDraft(item, sent.fields) });
    }
    return xml(200, entry(item, store));
  },
};
