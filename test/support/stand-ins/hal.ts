import { descendantsOf, readXml, textOf } from '../../../src/formats/xml/read-xml.ts';
import { element } from '../../../src/formats/xml/write-xml.ts';
import { ownerOf, serviceDocument, V2 } from './atompub.ts';
import {
  type Behaviour,
  checksumError,
  filenameOf,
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
  const files = named(
    zipped ?? {},
    typed('ref', 'file').map(({ attributes }) => attributes.target),
  );
  const fields = { doi: textOf(typed('idno', 'doi')[0]), tei };
  return {
    title: textOf(descendantsOf(tei, 'title')[0]),
    marker: markerIn(textOf(typed('idno', 'localRef')[0])),
    files,
    fields,
  };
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
    if (item?.state === 'review') return badRequest('The deposit is being moderated');
    const sent = await fromTei(request);
    const hasFiles = Object.keys(sent.files).length > 0;
    if (item)
      return receipt(
        hasFiles ? 201 : 200,
        store.change(item, hasFiles ? { ...sent, state: 'review' } : { ...sent, files: item.files }),
        store,
      );
    const twin = store
      .all()
      .find(({ fields, state }) => state === 'published' && fields.doi && fields.doi === sent.fields.doi);
    if (twin) return badRequest(JSON.stringify({ 'duplicate-entry': { [twin.id]: { doi: '1.0' } } }));
    const made = store.add(
      { ...sent, state: hasFiles ? 'review' : 'published', owner: ownerOf(request) },
      (serial) => `hal-0${1000000 + serial}`,
    );
    return receipt(hasFiles ? 201 : 202, made, store);
  },
};
