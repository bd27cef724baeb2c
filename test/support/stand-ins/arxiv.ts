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

function submit(request: Received, store: RemoteStore): Answer {
  const wrapper = readXml(request.body);
  const hrefs = childrenOf(wrapper, 'link').map(({ attributes }) => attributes.href);
  if (textOf(childOf(wrapper, 'summary')).length <= 20) return error(14, 'No summary');
  if (!PRIMARIES.includes(childOf(wrapper, 'primary_category', NAMESPACE)?.attributes.term ?? ''))
    return error(11, 'Invalid primary category');
  if (!request.headers['x-on-behalf-of'] && descendantsOf(wrapper, 'email').length === 0)
    return error(8, 'No contact email');
  if (hrefs.length === 0) return error(23, 'No media entries with rel="related" found');
  if (hrefs.some((href) => !store.uploads.has(href))) return error(19, 'No such media entry');
  const files = Object.fromEntries(hrefs.map((href) => [href, store.uploads.get(href)!]));
  const sent = {
    title: textOf(childOf(wrapper, 'title')),
    marker: textOf(childOf(wrapper, 'id')),
    files,
    state: 'review' as const,
  };
  const earlier = request.method === 'PUT' ? store.find(request.path.replace('.atom', '')) : undefined;
  if (earlier?.state === 'review') return error(32, 'The submission is pending');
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
    if (request.method === 'GET' || request.method === 'DELETE')
      return tracking(request, store) ?? page(501, 'Not Implemented');
    if (isWrapper(request)) return submit(request, store);
    if (request.headers['x-packaging']) return error(17, 'Unsupported packaging', 415);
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
