import { element, type XmlContent } from '../../../src/formats/xml/write-xml.ts';
import { fromManifestZip, METS_V1, ownerOf, serviceDocument, V1 } from './atompub.ts';
import {
  type Behaviour,
  checksumError,
  link,
  page,
  type RemoteStore,
  type Stored,
  swordError,
  xml,
} from './remote-store.ts';

interface Flavour {
  platform?: string;
  entrance: string;
  collection: string;
  packaging: string;
  /** Offered first, although nothing there can unpack it. */
  decoy?: string;
  manifest?: string;
  idOf?: (serial: number) => string;
  /** Where there is no review, every deposit is a 201. */
  hasReview?: boolean;
  receipt(item: Stored, store: RemoteStore): XmlContent;
}

/** A SWORD 1.3 server: it takes one packaging, and has no status, listing, update or delete. */
function version1({
  platform,
  entrance,
  collection,
  packaging,
  decoy,
  manifest,
  idOf,
  hasReview,
  ...flavour
}: Flavour): Behaviour {
  return {
    platform,
    entrance,
    creates: ({ method }) => method === 'POST',
    async answer(request, store) {
      if (request.path === entrance)
        return serviceDocument(store, {
          version: '1.3',
          path: collection,
          packagings: decoy ? [decoy, packaging] : [packaging],
        });
      if (request.path !== collection) return page(404, 'Not Found');
      if (request.method !== 'POST') return page(405, 'Method Not Allowed');
      if (request.headers['x-packaging'] !== packaging)
        return swordError(415, 'ErrorContent', 'Unacceptable packaging');
      if (request.headers['content-type'] !== 'application/zip')
        return swordError(415, 'ErrorContent', 'Unacceptable content type');
      const refusal = checksumError(request);
      if (refusal) return refusal;
      const contents = await fromManifestZip(request.body, manifest);
      // DSpace needs an attribute that METS leaves optional.
      if (platform === 'dspace' && !contents.fields.manifest.attributes.ID) return page(500, 'Internal Server Error');
      const state = hasReview ? store.arrival : 'published';
      const item = store.add({ ...contents, state, owner: ownerOf(request, 'x-on-behalf-of') }, idOf);
      const receipt = element('entry', V1, flavour.receipt(item, store), element('sword:treatment', {}, 'Unpacked.'));
      return xml(state === 'published' ? 201 : 202, receipt, { Location: `${store.base}/media-link/${item.id}` });
    },
  };
}

const id = (text: string) => element('id', {}, text);

export const sword1 = version1({
  entrance: '/sword-app/servicedocument',
  collection: '/sword-app/deposit/papers',
  packaging: METS_V1,
  hasReview: true,
  receipt: (item, { base }) => [
    id(item.id),
    item.state === 'published' && link('alternate', `${base}/page/${item.id}`, 'text/html'),
  ],
});

export const dspace1 = version1({
  platform: 'dspace',
  entrance: '/server/sword/servicedocument',
  collection: '/server/sword/deposit/123456789/2',
  packaging: METS_V1,
  hasReview: true,
  receipt(item, { base }) {
    const handle = `${base}/handle/123456789/${item.id}`;
    return item.state === 'published' ? [id(handle), link('alternate', handle, 'text/html')] : id(base);
  },
});

export const fedora = version1({
  entrance: '/sword/servicedocument',
  collection: '/sword/collection:open',
  packaging: 'http://www.loc.gov/METS/',
  decoy: METS_V1,
  idOf: (serial) => `sword:${serial}`,
  receipt: (item, { base }) => [id(item.id), link('edit', `${base}/sword/collection:open/${item.id}`)],
});

export const intralibrary = version1({
  entrance: '/IntraLibrary-Deposit/service',
  collection: '/IntraLibrary-Deposit/deposit',
  packaging: 'http://www.imsglobal.org/xsd/imscp_v1p1',
  manifest: 'imsmanifest.xml',
  receipt: (item) => id(item.id),
});
