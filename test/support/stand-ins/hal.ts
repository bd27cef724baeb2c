import { childOf, descendantsOf, readXml, textOf } from '../../../src/formats/xml/read-xml.ts';
import { element } from '../../../src/formats/xml/write-xml.ts';
import { ownerOf, serviceDocument, V2 } from './atompub.ts';
import {
  type Behaviour,
  checksumError,
  filenameOf,
  json,
  link,
  markerIn,
  type Received,
  type RemoteStore,
  type Stored,
  swordError,
  xml,
} from './remote-store.ts';
import { named, unzip } from './unzip.ts';

const AOFR = 'http://purl.org/net/sword-types/AOfr';
const STATUS = { review: 'verify', published: 'accept', changes: 'update', rejected: 'delete' };
const DOMAINS = ['info', 'info.info-dl', 'math.math-ag', 'sdu.ocean'];
/** It drops any other address without a word. */
const LICENCES =
  /^http:\/\/(creativecommons.org\/(licenses\/by(-nc)?(-nd|-sa)?|publicdomain\/zero\/1.0)|hal.archives-ouvertes.fr\/licences\/(copyright|etalab|publicDomain))\/$/;
export const ITEM_PASSWORD = 'a-password-of-the-item';

function badRequest(detail: string) {
  const summary = 'Some parameters sent with the request were not understood';
  return swordError(400, 'ErrorBadRequest', summary, element('sword:verboseDescription', {}, detail));
}

async function fromTei(request: Received) {
  const zipped = request.headers['content-type'] === 'application/zip' ? await unzip(request.body) : undefined;
  const tei = readXml(zipped?.[filenameOf(request)] ?? request.body);
  const typed = (name: string, type: string) =>
    descendantsOf(tei, name).filter(({ attributes }) => attributes.type === type);
  const references = [...typed('ref', 'file'), ...typed('ref', 'annex')];
  const files = named(
    zipped ?? {},
    references.map(({ attributes }) => attributes.target),
  );
  // It shortens an embargo to two years.
  const [today, latest] = [0, 730].map((days) => new Date(Date.now() + days * 864e5).toISOString().slice(0, 10));
  const opens = references.map((ref) => [
    ref.attributes.target,
    [childOf(ref, 'date')?.attributes.notBefore ?? today, latest].sort((a, b) => a.localeCompare(b))[0],
  ]);
  const fields = {
    doi: textOf(typed('idno', 'doi')[0]),
    licence: LICENCES.exec(descendantsOf(tei, 'licence')[0]?.attributes.target ?? '')?.[0],
    domains: descendantsOf(tei, 'classCode').flatMap(({ attributes: { scheme, n } }) =>
      scheme === 'halDomain' ? n : [],
    ),
    authors: descendantsOf(tei, 'persName').map((name) =>
      ['forename', 'surname'].map((part) => textOf(childOf(name, part))),
    ),
    opens: Object.fromEntries(opens),
    tei,
  };
  return {
    title: textOf(descendantsOf(tei, 'title')[0]),
    marker: markerIn(textOf(typed('idno', 'localRef')[0])),
    files,
    fields,
  };
}

function problemIn({ files, fields }: Awaited<ReturnType<typeof fromTei>>) {
  if (fields.authors.length === 0 || fields.authors.flat().includes('')) return 'Author not well formed';
  if (descendantsOf(fields.tei, 'affiliation').length === 0) return 'Missing affiliation for at least one author';
  if (fields.domains.length === 0 || fields.domains.some((code) => !DOMAINS.includes(code))) return 'Invalid domain';
  if (Object.keys(files).length > 0 && !fields.licence) return 'Each file needs a licence';
}

function searchDocument({ id, title, marker, files, fields: { authors, doi, tei } }: Stored, { base }: RemoteStore) {
  const text = (name: string, attribute: string, value: string) =>
    textOf(descendantsOf(tei, name).find(({ attributes }) => attributes[attribute] === value)) || undefined;
  return {
    halId_s: id,
    uri_s: `${base}/${id}`,
    docType_s: descendantsOf(tei, 'classCode').at(-1)!.attributes.n,
    submitType_s: Object.keys(files).length > 0 ? 'file' : 'notice',
    localReference_s: [marker],
    title_s: [title],
    authFullName_s: authors.map((name) => name.join(' ')),
    authFirstName_s: authors.map(([first]) => first),
    authLastName_s: authors.map(([, last]) => last),
    journalTitle_s: text('title', 'level', 'j'),
    volume_s: text('biblScope', 'unit', 'volume'),
    page_s: text('biblScope', 'unit', 'pp'),
    producedDate_s: text('date', 'type', 'datePub'),
    doiId_s: doi || undefined,
  };
}

/** Only what is online is in the index. A field ending in `_s` matches exactly, and one in `_t` by words. */
function search({ query }: Received, store: RemoteStore) {
  const matches = (document, term: string) => {
    const [, field, kind, value] = /^(\w+)_([st]):"(.*)"$/.exec(term)!;
    const held: string[] = [document[`${field}_s`] ?? []].flat();
    return kind === 's'
      ? held.includes(value)
      : held
          .join(' ')
          .toLowerCase()
          .split(/[^\p{L}\p{N}]+/u)
          .includes(value);
  };
  const alternatives = query.get('q')!.split(' OR ');
  const hits = store.all().filter((item) => {
    const document = item.state === 'published' && searchDocument(item, store);
    return document && alternatives.some((terms) => terms.split(' AND ').every((term) => matches(document, term)));
  });
  if (query.get('wt') === 'json') {
    const listed = (item) =>
      Object.entries(searchDocument(item, store)).filter(([name]) => query.get('fl')?.includes(name));
    return json(200, {
      response: { numFound: hits.length, docs: hits.map((item) => Object.fromEntries(listed(item))) },
    });
  }
  const references = ({ id, fields }: Stored) =>
    Object.entries<string>(fields.opens).map(([name, notBefore]) =>
      element(
        'ref',
        { type: 'file', target: `${store.base}/${id}/file/${encodeURIComponent(name)}` },
        element('date', { notBefore }),
      ),
    );
  const descriptions = hits.map((item) =>
    element('biblFull', {}, element('editionStmt', {}, element('edition', {}, references(item)))),
  );
  return xml(200, element('TEI', {}, descriptions), {}, 'text/xml');
}

function receipt(status: number, item: Stored, { base }: RemoteStore) {
  const entry = element('entry', { ...V2, 'xmlns:hal': 'http://hal.archives-ouvertes.fr/' }, [
    [element('id', {}, item.id), element('hal:password', {}, ITEM_PASSWORD), link('alternate', `${base}/${item.id}`)],
  ]);
  return xml(status, entry, { Location: `${base}/${item.id}` });
}

export const hal: Behaviour = {
  entrance: '/sword/servicedocument',
  creates: ({ method }) => method === 'POST',
  async answer(request, store) {
    const { method, path, headers } = request;
    if (path === this.entrance)
      return serviceDocument(store, { version: '2.0', path: '/sword/hal', packagings: [AOFR] });
    if (path === '/search/') return search(request, store);
    if (path === '/ref/domain/') return json(200, { response: { docs: DOMAINS.map((code_s) => ({ code_s })) } });
    const item = store.find(path);
    if (!item && method !== 'POST') return badRequest('Paper Id can not be found');
    if (item && method === 'GET') {
      const report = [element('status', {}, STATUS[item.state]), element('comment', {}, item.comment)];
      return xml(200, element('document', { id: item.id, password: ITEM_PASSWORD }, report), {}, 'text/xml');
    }
    if (item && method === 'DELETE') {
      if (item.state === 'published' && Object.keys(item.files).length > 0)
        return badRequest('A file that is online cannot be removed');
      store.remove(item);
      return { status: 204 };
    }
    const isTaken =
      ['text/xml', 'application/zip'].includes(headers['content-type'] ?? '') && headers['packaging'] === AOFR;
    if (!isTaken || headers['in-progress'] === 'true' || checksumError(request)) return badRequest('Wrong headers');
    if (item?.state === 'review' || item?.state === 'rejected') return badRequest('The deposit is being moderated');
    const sent = await fromTei(request);
    const problem = problemIn(sent);
    if (problem) return badRequest(JSON.stringify({ meta: [problem] }));
    const hasFiles = Object.keys(sent.files).length > 0;
    if (item)
      return receipt(
        hasFiles ? 201 : 200,
        store.change(
          item,
          hasFiles
            ? { ...sent, state: 'review' }
            : { ...sent, files: item.files, fields: { ...sent.fields, opens: item.fields.opens } },
        ),
        store,
      );
    const twin = store
      .all()
      .find(({ fields, state }) => state === 'published' && fields.doi && fields.doi === sent.fields.doi);
    // A file for a record that has none is added to that record, whoever made it.
    if (twin && hasFiles && Object.keys(twin.files).length === 0)
      return receipt(201, store.change(twin, { files: sent.files, state: 'review' }), store);
    if (twin) return badRequest(JSON.stringify({ 'duplicate-entry': { [twin.id]: { doi: '1.0' } } }));
    const made = store.add(
      { ...sent, state: hasFiles ? 'review' : 'published', owner: ownerOf(request) },
      (serial) => `hal-0${1000000 + serial}`,
    );
    return receipt(hasFiles ? 201 : 202, made, store);
  },
};
