import { isDeepStrictEqual } from 'node:util';
import { childOf, childrenOf, descendantsOf, readXml, textOf } from '../../../src/formats/xml/read-xml.ts';
import { element } from '../../../src/formats/xml/write-xml.ts';
import { ownerOf, serviceDocument, V1 } from './atompub.ts';
import {
  type Answer,
  type Behaviour,
  checksumError,
  link,
  page,
  type Received,
  type RemoteStore,
  swordError,
  xml,
} from './remote-store.ts';

const NAMESPACE = 'http://arxiv.org/schemas/atom/';
const PRIMARIES = ['cs.DL', 'cs.OH'].map((name) => `http://arxiv.org/terms/arXiv/${name}`);
/** Of other groups, which the account's service document does not list. */
const CROSS_LISTS = ['math.AG', 'math.GM', 'stat.ML', 'stat.OT', 'hep-th', 'physics.gen-ph'];
const MEDIA_TYPES = /^(application\/(pdf|zip|postscript|xml)|image\/(png|jpeg|gif)|text\/xml)$/;
const STATUS = {
  review: 'submitted',
  published: 'published',
  changes: 'incomplete',
  rejected: 'failed',
  withdrawn: 'user deleted',
};

const isWrapper = ({ headers }: Received) => headers['content-type'] === 'application/atom+xml;type=entry';
const error = (power: number, summary: string, status = 400) =>
  swordError(status, 'ErrorBadRequest', summary, element('errorcode', { xmlns: NAMESPACE }, 2 ** power));

function tracking({ path }: Received, store: RemoteStore): Answer | undefined {
  if (!path.startsWith('/resolve/app/')) return undefined;
  const item = store.find(path);
  const arxivId = item?.state === 'published' && element('arxiv_id', {}, `2401.${item.id.slice(-5)}`);
  return xml(
    200,
    element('deposit', {}, element('status', {}, item ? STATUS[item.state] : 'unknown'), arxivId),
    {},
    'text/xml',
  );
}

function categoryError([primary, ...secondary]: string[]): Answer | undefined {
  const short = (term: string) => term.split('/').at(-1)!;
  const unknown = secondary.find((term) => !PRIMARIES.includes(term) && !CROSS_LISTS.includes(short(term)));
  const names = [primary, ...secondary].map(short);
  if (unknown || names.includes('physics.gen-ph')) return error(13, 'Invalid category');
  if (secondary.length > 4) return error(13, 'Too many categories');
  const clashes = (general: string) =>
    names.includes(general) && names.some((name) => name !== general && name.startsWith(general.split('.')[0]));
  if ((names[0] === 'cs.OH' && secondary.length > 0) || ['cs.OH', 'math.GM'].some(clashes))
    return error(13, 'A general category allows no others');
}

function submit(request: Received, store: RemoteStore): Answer {
  const wrapper = readXml(request.body);
  const hrefs = childrenOf(wrapper, 'link').map(({ attributes }) => attributes.href);
  if (textOf(childOf(wrapper, 'summary')).length <= 20) return error(14, 'No summary');
  if (!PRIMARIES.includes(childOf(wrapper, 'primary_category', NAMESPACE)?.attributes.term ?? ''))
    return error(11, 'Invalid primary category');
  const categories = ['primary_category', 'category'].flatMap((name) =>
    childrenOf(wrapper, name).map(({ attributes }) => attributes.term),
  );
  const refusal = request.method === 'POST' && categoryError(categories);
  if (refusal) return refusal;
  if (!/<.+@.+>$/.test(String(request.headers['x-on-behalf-of'])) && descendantsOf(wrapper, 'email').length === 0)
    return error(8, 'No contact email');
  if (hrefs.length === 0) return error(23, 'No media entries with rel="related" found');
  if (hrefs.some((href) => !store.uploads.has(href))) return error(19, 'No such media entry');
  const files = Object.fromEntries(hrefs.map((href) => [href, store.uploads.get(href)!]));
  const sent = {
    title: textOf(childOf(wrapper, 'title')),
    marker: textOf(childOf(wrapper, 'id')),
    files,
    fields: { categories, wrapper },
    state: 'review' as const,
  };
  const earlier = request.method === 'PUT' ? store.find(request.path.replace('.atom', '')) : undefined;
  if (earlier?.state === 'review') return error(32, 'The submission is pending');
  if (earlier && !isDeepStrictEqual(new Set(earlier.fields.categories), new Set(categories)))
    return error(13, 'A replacement cannot change the categories');
  const item = earlier
    ? store.change(earlier, sent)
    : store.add({ ...sent, owner: ownerOf(request, 'x-on-behalf-of') }, (serial) => String(24010000 + serial));
  const links = [
    link('edit', `${store.base}/sword-app/edit/${item.id}.atom`),
    link('alternate', `${store.base}/resolve/app/${item.id}`),
  ];
  return xml(202, element('entry', V1, element('id', {}, `info:arxiv/app/${item.id}`), links));
}

export const arxiv: Behaviour = {
  entrance: '/sword-app/servicedocument',
  creates: (request) => request.method === 'POST' && isWrapper(request),
  stranger: tracking,
  answer(request, store) {
    if (request.path === this.entrance) {
      const more = element(
        'primary_categories',
        { xmlns: NAMESPACE },
        PRIMARIES.map((term) => element('primary_category', { term })),
      );
      return serviceDocument(store, { version: '1.3', path: '/sword-app/cs-collection', more });
    }
    if (!request.path.startsWith('/sword-app/')) return tracking(request, store) ?? page(404, 'Not Found');
    if (request.method === 'GET' || request.method === 'DELETE')
      return tracking(request, store) ?? page(501, 'Not Implemented');
    if (isWrapper(request)) return submit(request, store);
    if (request.headers['x-packaging'] || !MEDIA_TYPES.test(request.headers['content-type'] ?? ''))
      return error(17, 'Unsupported media type', 415);
    if (checksumError(request)) return error(20, 'MD5 sum did not match', 412);
    const href = `${store.base}/sword-app/edit/upload${store.uploads.size}`;
    store.uploads.set(href, request.body);
    return xml(
      201,
      element(
        'entry',
        V1,
        element('id', {}, 'info:arxiv/app/upload'),
        link('edit-media', href),
        link('edit', `${href}.atom`),
      ),
    );
  },
};
