import { element } from '../../../src/formats/xml/write-xml.ts';
import { dcElements, fromEntry, fromManifestZip, ownerOf, serviceDocument, stateCategory, V2 } from './atompub.ts';
import { withApi } from './dspace-with-api.ts';
import type { Answer, Behaviour, Received, RemoteStore, Stored } from './remote-store.ts';
import { checksumError, filenameOf, link, page, SWORD, swordError, xml } from './remote-store.ts';

const ROOT = '/server/swordv2';
const COLLECTION = `${ROOT}/collection/123456789/2`;
const [BINARY, METS] = [`${SWORD}package/Binary`, `${SWORD}package/METSDSpaceSIP`];
const DSPACE_STATES = {
  draft: 'inprogress',
  changes: 'inprogress',
  rejected: 'inprogress',
  review: 'inreview',
  published: 'archived',
  withdrawn: 'withdrawn',
};
const FEED = 'application/atom+xml; type=feed';

const rootOf = ({ base, options }: RemoteStore) => `${base}${ROOT}${options.server?.doublesLinks ? '/swordv2' : ''}`;
const editIri = (item: Stored, store: RemoteStore) => `${rootOf(store)}/edit/${item.id}`;
const mapValues = (fields: Stored['fields'], change: (values: any[]) => unknown) =>
  Object.fromEntries(Object.entries(fields).map(([term, values]) => [term, change([values].flat())]));
/** DSpace stores a value once. */
const asStored = (fields: Stored['fields'], isDspace: boolean) =>
  isDspace ? mapValues(fields, (values) => [...new Set(values)]) : fields;
const inWorkspace = (item: Stored) => DSPACE_STATES[item.state] === 'inprogress';

function receipt(status: number, item: Stored, store: RemoteStore, isDspace: boolean): Answer {
  const at = (kind: string, suffix = '') => `${rootOf(store)}/${kind}/${item.id}${suffix}`;
  const entry = element('entry', V2, [
    element('id', {}, at('edit')),
    // DSpace gives only the last value of each term.
    dcElements(
      isDspace
        ? { ...item, fields: mapValues(item.fields, (values) => values.slice(-1).map((one) => one.value ?? one)) }
        : item,
    ),
    [link('edit-media', at('edit-media', '.atom'), FEED), link('edit-media', at('edit-media'), 'application/zip')],
    [link('edit', at('edit')), link(`${SWORD}terms/add`, at('edit'))],
    link(`${SWORD}terms/statement`, at('statement', '.rdf'), 'application/rdf+xml'),
    link(`${SWORD}terms/statement`, at('statement', '.atom'), FEED),
    item.state !== 'review' &&
      link('alternate', `${store.base}/${inWorkspace(item) ? 'workspaceitems' : 'handle'}/${item.id}`),
  ]);
  return xml(status, entry, { Location: at('edit') });
}

function statement(item: Stored, { base }: RemoteStore, isDspace: boolean): Answer {
  const state = !isDspace && item.state === 'rejected' ? 'rejected' : DSPACE_STATES[item.state];
  const files = Object.keys(item.files).map((name) =>
    element('entry', {}, [
      element('content', { src: `${base}${ROOT}/edit-media/bitstream/1/${encodeURIComponent(name)}` }),
      // As DSpace 8 writes it, which is not well-formed.
      isDspace && element(`${SWORD}terms/depositedOn`, { xmlns: '' }, '2025-02-11T05:22:41'),
    ]),
  );
  return xml(
    200,
    element('feed', V2, stateCategory(`http://dspace.org/state/${state}`, isDspace ? '' : item.comment), files),
  );
}

async function deposit(request: Received, store: RemoteStore, isDspace: boolean): Promise<Answer> {
  const type = request.headers['content-type'] ?? '';
  if (type.startsWith('multipart/')) return swordError(405, 'MethodNotAllowed', 'Multipart is not supported');
  const isEntry = type.startsWith('application/atom+xml');
  const packaging = request.headers['packaging'] ?? BINARY;
  if (!isEntry && packaging !== METS && packaging !== BINARY)
    return swordError(415, 'ErrorContent', 'Unacceptable packaging');
  const bare = { title: `Untitled: ${filenameOf(request)}`, files: { [filenameOf(request)]: request.body } };
  const contents = isEntry
    ? fromEntry(request.body)
    : packaging === METS
      ? { ...(await fromManifestZip(request.body)), fields: {} }
      : bare;
  const fields = 'fields' in contents ? asStored(contents.fields, isDspace) : {};
  const state = request.headers['in-progress'] === 'true' ? 'draft' : store.arrival;
  return receipt(201, store.add({ ...contents, fields, state, owner: ownerOf(request) }), store, isDspace);
}

function change(request: Received, kind: string, item: Stored, store: RemoteStore, isDspace: boolean): Answer {
  const isLocked = isDspace && !inWorkspace(item) && (kind === 'edit-media' || request.method === 'DELETE');
  if (isLocked)
    return swordError(405, 'MethodNotAllowed', 'The item has left the workspace, and can no longer be modified');
  if (request.method === 'DELETE') {
    store.remove(item);
    return { status: 204 };
  }
  if (kind === 'edit-media') {
    const name = filenameOf(request);
    // DSpace 9.1 cannot make an address of such a name.
    if (isDspace && /[ [\]]/.test(name)) return { status: 500 };
    store.change(item, { files: { ...item.files, [name in item.files ? `${name} (again)` : name]: request.body } });
    return { status: 201 };
  }
  if (request.method === 'PUT') {
    if (isDspace && !inWorkspace(item) && !store.options.staff) return page(403, 'Forbidden');
    const sent = fromEntry(request.body);
    const issued = [...new Set([...((isDspace && item.fields.issued) || []), ...(sent.fields.issued ?? [])])];
    store.change(item, { ...sent, fields: { ...asStored(sent.fields, isDspace), issued } });
  }
  const inProgress = request.headers['in-progress'] === 'true';
  if (inProgress ? item.state === 'review' : inWorkspace(item))
    store.change(item, { state: inProgress ? 'draft' : store.arrival });
  return receipt(200, item, store, isDspace);
}

function version2(isDspace: boolean, packagings: string[], platform?: string): Behaviour {
  return {
    platform,
    entrance: `${ROOT}/servicedocument`,
    creates: ({ method, path }) => method === 'POST' && path === COLLECTION,
    stranger: ({ headers }) => (isDspace && headers.authorization ? page(403, 'Forbidden') : undefined),
    answer(request, store) {
      if (request.path === this.entrance)
        return serviceDocument(store, { version: '2.0', path: COLLECTION, packagings, unit: isDspace ? 1 : 1024 });
      if (ownerOf(request).startsWith('no-such-user'))
        return swordError(403, 'TargetOwnerUnknown', 'Nobody here has that name');
      const refusal = checksumError(request);
      if (refusal) return refusal;
      if (this.creates(request)) return deposit(request, store, isDspace);
      if (request.path === COLLECTION) {
        // The profile lets a server list what it likes. This one leaves out what is in review; DSpace does not.
        const own = store
          .all()
          .filter((item) => item.owner === ownerOf(request) && (isDspace || item.state !== 'review'));
        const entries = own.map((item) =>
          element('entry', {}, element('id', {}, editIri(item, store)), element('title', {}, item.title)),
        );
        return xml(200, element('feed', V2, entries));
      }
      if (request.path.includes('/swordv2/swordv2/')) return page(404, 'Not Found');
      if (store.options.server?.doublesLinks) return { status: 500 };
      const [, kind, id] = /\/(edit|edit-media|statement)\/(\d+)(?:\.atom)?$/.exec(request.path) ?? [];
      const item = store.find(id);
      if (!item) return page(404, 'Not Found');
      if (isDspace && item.state === 'withdrawn' && !store.options.staff) return page(403, 'Forbidden');
      if (request.method !== 'GET') return change(request, kind, item, store, isDspace);
      return kind === 'statement' ? statement(item, store, isDspace) : receipt(200, item, store, isDspace);
    },
  };
}

/** DSpace 9.1 with `swordv2-server.url` set, as a running server answered. */
export const dspace = withApi(version2(true, [`${SWORD}package/SimpleZip`, METS, BINARY]));
export const sword2 = version2(false, [BINARY]);
export const sword2WithMetsOnly = version2(false, [METS], 'sword2');
