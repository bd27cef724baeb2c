import { EP3_MEDIA_TYPE, EP3_NAMESPACE, ep3DataOf } from '../../../src/formats/ep3-xml/ep3-data.ts';
import { childOf, descendantsOf, readXml, textOf } from '../../../src/formats/xml/read-xml.ts';
import { element } from '../../../src/formats/xml/write-xml.ts';
import { exported, FIELDS, LISTS, publicPage, reviewPage, STATUS } from './eprints-pages.ts';
import type { Answer, Behaviour, Received, RemoteStore, Stored } from './remote-store.ts';
import { ATOM, checksumError, filenameOf, link, markerIn, md5, page, SWORD, swordError, xml } from './remote-store.ts';

const NAMESPACES = { ...ATOM, 'xmlns:sword': SWORD };
const TYPE = 'application/atom+xml;charset=utf-8';
const FORBIDDEN = page(403, 'Forbidden');
const stamp = (date: Date) => date.toISOString().replace(/\.\d+/, '');

function entry(item: Stored, { base }: RemoteStore, attributes = {}) {
  const url = `${base}/id/eprint/${item.id}`;
  return element('entry', attributes, [
    [link('edit', url), link('edit-media', `${url}/contents`), link('alternate', url)],
    element('published', {}, item.state === 'published' && stamp(item.changedAt)),
    element('updated', {}, stamp(item.changedAt)),
    element('id', {}, url),
    link(`${SWORD}terms/statement`, url),
    element('sword:state', { href: `${EP3_NAMESPACE}/eprint/eprint_status/${STATUS[item.state]}` }),
    element('title', { type: 'xhtml' }, item.title || `\n\nArticle #${item.id}\n\n`),
    (item.fields.creators ?? []).map(({ name, id }) =>
      element(
        'author',
        {},
        element('name', {}, [name.given, name.family, name.lineage].filter(Boolean).join(' ')),
        element('email', {}, id),
      ),
    ),
  ]);
}

function created(root, location: string): Answer {
  return {
    ...xml(201, root, { Location: location, 'Content-MD5': '1B2M2Y8AsgTpgAmY7PhCfg' }, TYPE),
    lengthTwice: true,
  };
}

function serviceDocument({ base }: RemoteStore): Answer {
  const collection = element('collection', { href: `${base}/id/contents` }, [
    element('atom:title', {}, 'Eprints'),
    element('sword:mediation', {}, 'true'),
    element('accept', { alternate: 'multipart-related' }, `${EP3_MEDIA_TYPE}; charset=utf-8`),
    element('sword:acceptPackaging', {}, EP3_NAMESPACE),
    element('acceptPackaging', {}, `${SWORD}package/Binary`),
  ]);
  const workspace = element(
    'workspace',
    {},
    element('atom:title', {}, 'Stand-in'),
    element('sword:version', {}, '2.0'),
    collection,
  );
  const namespaces = { xmlns: 'http://www.w3.org/2007/app', 'xmlns:atom': ATOM.xmlns, 'xmlns:sword': SWORD };
  return xml(200, element('service', namespaces, workspace), {}, 'application/atomsvc+xml; charset=utf-8');
}

type Upload = Pick<Stored, 'fields' | 'files' | 'documents'>;

function imported(request: Received): Upload | Answer {
  const isEp3 = request.headers['content-type']?.startsWith(EP3_MEDIA_TYPE);
  if (!isEp3) return { fields: {}, files: { [filenameOf(request) || 'main.bin']: request.body } };
  let eprint;
  try {
    const root = readXml(request.body);
    eprint = root.name === 'documents' ? root : childOf(root, 'eprint');
  } catch {
    return swordError(500, 'UnknownError', '<ul><li>Entity: line 1: parser error</li></ul>');
  }
  const files = {};
  const documents = {};
  for (const document of descendantsOf(eprint, 'document')) {
    const [file] = descendantsOf(document, 'file');
    const { files: _files, ...about } = ep3DataOf(document);
    const [name, size, hash, data] = ['filename', 'filesize', 'hash', 'data'].map((part) =>
      textOf(childOf(file, part)),
    );
    documents[name] = about;
    files[name] = Buffer.from(data, 'base64');
    if (size !== String(files[name].length) || (hash && hash !== md5(files[name]))) {
      return swordError(412, 'ErrorChecksumMismatch', 'Attachment file integrity check failed.');
    }
  }
  const sent = ep3DataOf(eprint);
  const unknown = eprint.name === 'eprint' && Object.keys(sent).find((name) => !FIELDS.includes(name));
  if (unknown) return swordError(500, 'UnknownError', `Invalid XML element: ${unknown}`);
  // Text in the place of a list is silently dropped.
  const fields = Object.fromEntries(
    Object.entries(sent).filter(([name, value]) => LISTS.includes(name) === Array.isArray(value)),
  );
  const isTooWide = /[\u{10000}-\u{10ffff}]/u.test(JSON.stringify(fields));
  return isTooWide
    ? swordError(500, 'UnknownError', "Import plugin didn't create anything.")
    : { fields, files, documents };
}

function deposit(request: Received, store: RemoteStore, owner: string): Answer {
  const upload = imported(request);
  if ('status' in upload) return upload;
  const packaging = request.headers['packaging'] ?? request.headers['x-packaging'];
  const state = request.headers['in-progress'] === 'true' ? 'draft' : store.arrival;
  const item = store.add({
    ...upload,
    owner,
    state,
    title: upload.fields.title ?? '',
    marker: markerIn(upload.fields.source ?? ''),
  });
  // It refuses a packaging that it does not know, and stores the body all the same.
  if (packaging && ![EP3_NAMESPACE, `${SWORD}package/SimpleZip`].includes(String(packaging))) {
    return swordError(400, 'ErrorContent', `No support for packaging '${String(packaging)}'`);
  }
  return created(entry(item, store, NAMESPACES), `${store.base}/id/eprint/${item.id}`);
}

function listing({ headers, query }: Received, store: RemoteStore, owner: string): Answer {
  if (headers.accept?.includes('atom')) return FORBIDDEN;
  const offset = Number(query.get('indexOffset'));
  const items = store
    .all()
    .filter((item) => item.owner === owner)
    .reverse()
    .slice(offset, offset + 20);
  const next = link('next', `${store.base}/id/contents?indexOffset=${offset + 20}`);
  return xml(
    200,
    element(
      'feed',
      NAMESPACES,
      element('updated', {}, stamp(new Date())),
      next,
      items.map((item) => entry(item, store)),
    ),
    {},
    TYPE,
  );
}

function restriction({ security = 'public', date_embargo: day }: Record<string, string> = {}): string {
  const until = day && ` until ${new Date(day).toLocaleDateString('en-GB', { dateStyle: 'long', timeZone: 'UTC' })}`;
  return security === 'public' ? '' : `\nRestricted to Repository staff only${until ?? ''}.    `;
}

function read({ headers }: Received, item: Stored, store: RemoteStore, isMedia: boolean): Answer {
  if (headers.accept?.startsWith(EP3_MEDIA_TYPE)) return store.options.staff ? exported(item, store) : FORBIDDEN;
  if (!headers.accept?.includes('atom'))
    return isMedia ? FORBIDDEN : { status: 303, headers: { Location: `${store.base}/cgi/users/home` } };
  const documents = Object.keys(item.files).map((name) =>
    element('entry', {}, element('summary', {}, `   Text \n${name}     ${restriction(item.documents?.[name])}`)),
  );
  return xml(200, isMedia ? element('feed', NAMESPACES, documents) : entry(item, store, NAMESPACES), {}, TYPE);
}

function write(request: Received, item: Stored, store: RemoteStore, isMedia: boolean): Answer {
  const { method } = request;
  if (method === 'POST' && !isMedia) return page(405, 'Method Not Allowed');
  if (STATUS[item.state] !== 'inbox' && !store.options.staff) return FORBIDDEN;
  if (method === 'DELETE' && !isMedia && STATUS[item.state] !== 'inbox') return FORBIDDEN; // Even for an editor.
  if (isMedia && method !== 'POST') store.change(item, { files: {} }); // Before it has read the upload.
  if (method === 'DELETE') {
    if (!isMedia) store.remove(item);
    return { status: 204 };
  }
  const upload = checksumError(request) ?? imported(request);
  if ('status' in upload) return upload;
  if (isMedia) {
    store.change(item, {
      files: { ...item.files, ...upload.files },
      documents: { ...item.documents, ...upload.documents },
    });
    const document = `${store.base}/id/document/${item.id}`;
    return method === 'PUT'
      ? { status: 204 }
      : created(element('entry', {}, element('id', {}, document)), `${document}/contents`);
  }
  const { eprint_status: status, ...sent } = upload.fields;
  if (status && !store.options.staff)
    return swordError(403, 'UnknownError', 'Insufficient privileges to transfer item');
  const cleared = [...request.body.toString().matchAll(/<(\w+)\/>/g)].map(([, name]) => [name, undefined]);
  const fields = method === 'PATCH' ? { ...item.fields, ...Object.fromEntries(cleared), ...sent } : sent;
  const state = { inbox: 'draft', buffer: 'review', archive: 'published', deletion: 'withdrawn' }[status] ?? item.state;
  store.change(item, { fields, title: fields.title ?? '', state, ...(method === 'PUT' && { files: upload.files }) });
  return { status: 204 };
}

/** EPrints 3.4 with stock roles. With `staff`, the account is an editor that may also mediate. */
export const eprints: Behaviour = {
  entrance: '/sword-app/servicedocument',
  creates: ({ method, path }) => method === 'POST' && path === '/id/contents',
  stranger: (request, store) => (request.headers.authorization ? undefined : publicPage(request, store)),
  answer(request, store) {
    const open = publicPage(request, store);
    if (open) return open;
    if (request.path === '/cgi/users/home') return reviewPage(request, store);
    const owner = String(request.headers['on-behalf-of'] ?? '');
    if (owner && !store.options.staff) return FORBIDDEN;
    if (request.path === this.entrance) return serviceDocument(store);
    if (this.creates(request)) return checksumError(request) ?? deposit(request, store, owner);
    if (request.path === '/id/contents') return listing(request, store, owner);
    const [, id, media] = /^\/id\/eprint\/(\d+)(\/contents)?$/.exec(request.path) ?? [];
    const item = store.find(id);
    if (!item) return page(404, 'File not Found');
    return (request.method === 'GET' ? read : write)(request, item, store, Boolean(media));
  },
};
