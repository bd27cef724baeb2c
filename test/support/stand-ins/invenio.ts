/*
 * InvenioRDM, from the source of invenio-rdm-records 34 and the packages under it. Where Zenodo is stricter it follows
 * Zenodo: the older JSON unless the native one is asked for, weak ETags, and `Retry-After` on every reply.
 */
import { expanded, type FieldError, hasUnknownTerm, load } from './invenio-schema.ts';
import {
  type Answer,
  type Behaviour,
  json,
  markerIn,
  md5,
  type Received,
  type RemoteStore,
  type Stored,
} from './remote-store.ts';

/** Given with the other options of a stand-in. */
export interface InvenioSite {
  /** How long a new draft stays out of searches. */
  readonly indexLagMs?: number;
  /** No records without files, no new versions under a publisher's DOI, and owners may delete what they published. */
  readonly zenodo?: boolean;
  readonly customFields?: readonly string[];
  /** The slugs of the account's communities. */
  readonly memberOf?: readonly string[];
}

/** A draft or a published version. */
export interface Copy {
  id: string;
  index: number;
  revision: number;
  created: number;
  metadata: Record<string, any>;
  custom_fields: Record<string, any>;
  pids: Record<string, any>;
  access: Record<string, any>;
  enabled: boolean;
  entries: Record<string, { bytes?: Buffer; isCommitted?: boolean }>;
}

/** An item is all the versions of one record. Its `fields` and `files` are those of the current one. */
export type InvenioItem = Stored & { versions: Copy[]; draft?: Copy; community?: string; knownFields?: object };
type Store = RemoteStore & { options: InvenioSite };

const NATIVE = 'application/vnd.inveniordm.v1+json';
const COMMUNITIES = ['physics', 'oceans'].map((slug, at) => ({
  id: `00000000-0000-4000-8000-00000000000${at}`,
  slug,
  metadata: { title: `The ${slug} community` },
}));
const DRAFT_STATUS = { review: 'in_review', changes: 'in_review', rejected: 'declined' };

const failure = (status: number, message: string, errors?: FieldError[]) => json(status, { status, message, errors });
const invalid = (errors: FieldError[]) => failure(400, 'A validation error occurred.', errors);
const NOT_FOUND = failure(404, 'The persistent identifier does not exist.');
const DENIED = failure(403, 'Permission denied.');
const hits = (found: unknown[], total = found.length) => json(200, { hits: { hits: found, total } });
const isInReview = ({ state }: Stored) => state === 'review' || state === 'changes';
const currentOf = (item: InvenioItem) => item.versions.at(-1) ?? item.draft!;
const copyOf = (copy: Copy): Copy => ({ ...structuredClone(copy), entries: { ...copy.entries } });

/** Takes in what a test has done as a curator. */
function caughtUp(stored: Stored): InvenioItem {
  const item = stored as InvenioItem;
  const current = currentOf(item);
  if (item.fields !== item.knownFields)
    Object.assign(current, { metadata: item.fields, revision: current.revision + 1 });
  item.knownFields = item.fields;
  if (item.state === 'published' && item.versions.length === 0) publish(item);
  return item;
}

function commit(item: InvenioItem, store: Store): void {
  const { metadata, entries } = currentOf(item);
  const files = Object.entries(entries).flatMap(([key, { bytes, isCommitted }]) => (isCommitted ? [[key, bytes]] : []));
  const marker = markerIn(JSON.stringify(metadata.identifiers ?? []));
  item.knownFields = metadata;
  store.change(item, { fields: metadata, title: metadata.title ?? '', marker, files: Object.fromEntries(files) });
}

function publish(item: InvenioItem): Copy {
  const draft = item.draft!;
  draft.pids.doi ??= { identifier: `10.5072/${draft.id}`, provider: 'datacite', client: 'datacite' };
  draft.revision = (item.versions[draft.index - 1]?.revision ?? 0) + 2;
  item.versions[draft.index - 1] = draft;
  Object.assign(item, { draft: undefined, state: 'published' });
  return draft;
}

function entryJson(key: string, { bytes, isCommitted }: Copy['entries'][string]) {
  return { key, ...(isCommitted && { checksum: `md5:${md5(bytes!)}`, size: bytes!.length }) };
}

function recordJson(item: InvenioItem, copy: Copy, { headers }: Received, store: Store) {
  if (headers.accept !== NATIVE) return { id: Number.parseInt(copy.id), revision: copy.revision, state: 'done' };
  const isPublished = copy.index <= item.versions.length;
  const hasReview = item.community && item.versions.length === 0;
  const unpublished = copy.index > 1 ? 'new_version_draft' : hasReview ? 'draft_with_review' : 'draft';
  const entries = Object.entries(copy.entries).map(([key, entry]) => [key, entryJson(key, entry)]);
  return {
    id: copy.id,
    revision_id: copy.revision,
    created: new Date(copy.created).toISOString(),
    updated: item.changedAt.toISOString(),
    is_published: isPublished,
    status: isPublished ? 'published' : (DRAFT_STATUS[item.state] ?? unpublished),
    versions: { index: copy.index, is_latest: copy.index === item.versions.length },
    links: { self_html: `${store.base}/${copy === item.draft ? 'uploads' : 'records'}/${copy.id}` },
    parent: hasReview ? { review: { id: `request-${item.id}` } } : {},
    metadata: expanded(copy.metadata),
    custom_fields: copy.custom_fields,
    pids: copy.pids,
    access: { embargo: { active: false, reason: null }, ...copy.access, status: 'open' },
    files: { enabled: copy.enabled, order: [], entries: Object.fromEntries(entries) },
    media_files: { enabled: false },
  };
}

function doiErrors({ id, pids: { doi }, metadata }: Copy, store: Store): FieldError[] {
  if (doi?.provider !== 'external') {
    const messages = ['Missing publisher field required for DOI registration.'];
    return metadata.publisher ? [] : [{ field: 'metadata.publisher', messages }];
  }
  const isHeld = (store.all() as InvenioItem[])
    .flatMap((item) => caughtUp(item).versions)
    .some((other) => other.id !== id && other.pids.doi.identifier === doi.identifier);
  return isHeld ? [{ field: 'pids.doi', messages: [`doi:${doi.identifier} already exists.`] }] : [];
}

function fileErrors({ enabled, entries }: Copy): FieldError[] {
  const messages = ['Missing uploaded files. To disable files for this record please mark it as metadata-only.'];
  return enabled && Object.keys(entries).length === 0 ? [{ field: 'files.enabled', messages }] : [];
}

/** The whole document is replaced, and whatever is invalid is left out of it. */
function save(draft: Copy, sent: object, store: Store): FieldError[] {
  const { metadata, custom_fields, access, pids, files, errors } = load(sent, store.options.customFields);
  Object.assign(draft, { metadata, custom_fields, access: access ?? draft.access, pids: pids ?? draft.pids });
  draft.revision++;
  const enabled = files?.enabled ?? true;
  const problem = store.options.zenodo
    ? "You don't have permissions to manage files options."
    : Object.keys(draft.entries).length > 0 && 'You must first delete all files to set the record to be metadata-only.';
  if (!enabled && problem) errors.push({ field: 'files.enabled', messages: [problem] });
  else draft.enabled = enabled;
  return [...errors, ...doiErrors(draft, store)];
}

function publishingErrors(draft: Copy, store: Store): FieldError[] {
  const isPending = Object.values(draft.entries).some(({ isCommitted }) => !isCommitted);
  const pending = isPending
    ? [{ field: 'files', messages: ['One or more files have not completed their transfer.'] }]
    : [];
  return [
    ...load(draft, store.options.customFields).errors,
    ...doiErrors(draft, store),
    ...fileErrors(draft),
    ...pending,
  ];
}

function create(request: Received, store: Store): Answer {
  const sent = JSON.parse(String(request.body));
  if (hasUnknownTerm(sent.metadata)) return failure(400, 'Not a valid value.');
  const access = { record: 'public', files: 'public' };
  const draft = {
    id: '',
    index: 1,
    revision: 1,
    created: Date.now(),
    pids: {},
    access,
    enabled: true,
    entries: {},
  } as Copy;
  const errors = save(draft, sent, store);
  const item = Object.assign(store.add({ state: 'draft' }), { versions: [], draft });
  draft.id = item.id;
  commit(item, store);
  return json(201, { ...recordJson(item, draft, request, store), ...(errors.length > 0 && { errors }) });
}

function files(
  { method, body, headers }: Received,
  path: string,
  draft: Copy,
  item: InvenioItem,
  store: Store,
): Answer {
  if (draft.index <= item.versions.length) return failure(403, 'Bucket is locked for modifications.');
  if (!draft.enabled) return failure(400, 'Files support is disabled.');
  const [name, step] = path.split('/').slice(3);
  if (!name) {
    const keys: string[] = JSON.parse(String(body)).map(({ key }) => key);
    const taken = keys.find((key) => key in draft.entries);
    if (taken) return failure(400, `File with key ${taken} already exists.`);
    for (const key of keys) draft.entries[key] = {};
    return json(201, { entries: keys.map((key) => ({ key, status: 'pending' })) });
  }
  const key = decodeURIComponent(name);
  const entry = draft.entries[key];
  if (!entry) return failure(404, `Record '${draft.id}' has no file '${key}'.`);
  if (method === 'DELETE') {
    delete draft.entries[key];
    return { status: 204 };
  }
  if (step === 'commit') {
    if (!entry.bytes) return failure(500, 'Internal server error.');
    entry.isCommitted = true;
  } else if (headers['content-type'] !== 'application/octet-stream')
    return failure(415, "Invalid 'Content-Type' header.");
  else if (body.length > (store.options.maxUploadBytes ?? Infinity)) return failure(400, 'File size limit exceeded.');
  else if (!entry.isCommitted) entry.bytes = body;
  else {
    // A second upload to a committed file destroys it.
    delete draft.entries[key];
    return failure(400, 'The file upload transfer failed, please try again.');
  }
  return json(200, entryJson(key, entry));
}

function draftAction(request: Received, path: string, draft: Copy, item: InvenioItem, store: Store): Answer {
  const { method, headers, body } = request;
  const reply = (status: number, more = {}) => json(status, { ...recordJson(item, draft, request, store), ...more });
  if (path.startsWith('/draft/files')) return files(request, path, draft, item, store);
  const sent = body.length > 0 ? JSON.parse(String(body)) : {};
  switch (`${method} ${path}`) {
    case 'GET /draft':
      return { ...reply(200), headers: { ETag: `W/"${draft.revision}"` } };
    case 'PUT /draft': {
      if (!/^\d+$/.test(headers['if-match'] ?? '0')) return failure(400, 'Not a valid integer.');
      if (Number(headers['if-match'] ?? draft.revision) !== draft.revision)
        return failure(412, 'Revision id mismatch.');
      if (hasUnknownTerm(sent.metadata)) return failure(400, 'Not a valid value.');
      return reply(200, { errors: [...save(draft, sent, store), ...fileErrors(draft)] });
    }
    case 'DELETE /draft':
      if (isInReview(item))
        return failure(400, 'You cannot delete a draft with an open review. Please cancel the review first.');
      if (item.versions.length === 0) store.remove(item);
      else item.draft = undefined;
      return { status: 204 };
    case 'PUT /draft/review':
      if (item.versions.length > 0) return failure(400, 'You cannot create a review for an already published record.');
      if (isInReview(item)) return failure(400, 'An open review cannot be deleted.');
      if (!COMMUNITIES.some(({ id }) => id === sent.receiver.community)) return NOT_FOUND;
      Object.assign(item, { community: sent.receiver.community, state: 'draft' });
      return json(200, { id: `request-${item.id}`, status: 'created' });
    case 'POST /draft/actions/submit-review': {
      if (!item.community) return failure(404, 'Review not found.');
      if (item.state !== 'draft') return failure(400, 'Cannot execute the action.');
      const { errors } = load(draft, store.options.customFields);
      if (errors.length > 0) return invalid(errors);
      const isDirect = !sent.require_review && (store.options.staff || store.options.open);
      if (isDirect && publishingErrors(draft, store).length > 0) return invalid(publishingErrors(draft, store));
      if (isDirect) publish(item);
      else item.state = 'review';
      return json(202, { id: `request-${item.id}`, status: isDirect ? 'accepted' : 'submitted' });
    }
    case 'POST /draft/actions/publish':
      if (item.community && item.versions.length === 0)
        return failure(400, 'You cannot publish a draft with an open review request.');
      if (publishingErrors(draft, store).length > 0) return invalid(publishingErrors(draft, store));
      publish(item);
      return reply(202);
    case 'POST /draft/actions/files-import':
      if (!draft.enabled || Object.keys(draft.entries).length > 0)
        return invalid([{ field: 'files.enabled', messages: ['Please remove all files first.'] }]);
      draft.entries = { ...currentOf(item).entries };
      return json(201, {});
    default:
      return NOT_FOUND;
  }
}

function recordAction(request: Received, path: string, record: Copy, item: InvenioItem, store: Store): Answer {
  const reply = (status: number, copy: Copy) => json(status, recordJson(item, copy, request, store));
  switch (`${request.method} ${path}`) {
    case 'GET ':
      return reply(200, record);
    case 'GET /versions/latest':
      return { status: 301, headers: { Location: `${store.base}/api/records/${currentOf(item).id}` } };
    case 'POST /draft':
      return reply(201, (item.draft ??= copyOf(record)));
    case 'POST /versions': {
      if (store.options.zenodo && record.pids.doi.provider === 'external') return DENIED;
      const index = item.versions.length + 1;
      const { version: _version, ...metadata } = structuredClone(record.metadata);
      metadata.publication_date = new Date().toISOString().slice(0, 10);
      item.draft ??= {
        ...copyOf(record),
        id: `${item.id}-v${index}`,
        index,
        created: Date.now(),
        metadata,
        pids: {},
        entries: {},
      };
      return reply(201, item.draft);
    }
    case 'POST /request-deletion':
      if (!store.options.zenodo) return DENIED;
      item.state = 'withdrawn';
      return json(200, { status: 'accepted' });
    default:
      return NOT_FOUND;
  }
}

function valuesAt(value: any, [key, ...rest]: string[]): unknown[] {
  if (Array.isArray(value)) return value.flatMap((part) => valuesAt(part, [key, ...rest]));
  if (value === undefined) return [];
  return key === undefined ? [value] : valuesAt(value[key], rest);
}

/** Identifiers match exactly, and a title as a phrase. */
function matches(copy: Copy, query: string): boolean {
  if (query.startsWith('_exists_:')) return valuesAt(copy, query.slice(9).replace('\\', '').split('.')).length > 0;
  const plain = (text: unknown) =>
    String(text)
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu)
      ?.join(' ');
  return [...query.matchAll(/([\w.]+):("(?:[^"\\]|\\.)*")/g)].some(([, field, quoted]) => {
    const text = quoted.slice(1, -1).replace(/\\(.)/g, '$1');
    const isLike = (value: unknown) =>
      field === 'metadata.title' ? ` ${plain(value)} `.includes(` ${plain(text)} `) : value === text;
    return valuesAt(copy, field.split('.')).some(isLike);
  });
}

function search(request: Received, store: Store, isOwn: boolean): Answer {
  const [query, size, page] = ['q', 'size', 'page'].map((name) => request.query.get(name) ?? '');
  if (Number(size) > 100) return failure(400, 'Page size cannot be greater than 100.');
  const found = store
    .all()
    .map(caughtUp)
    .filter(
      (item) => item.state !== 'withdrawn' && currentOf(item).created <= Date.now() - (store.options.indexLagMs ?? 0),
    )
    .filter((item) =>
      isOwn ? !query || item.versions.length === 0 : item.versions.length > 0 && matches(currentOf(item), query),
    )
    .sort((one, other) => currentOf(other).created - currentOf(one).created);
  const start = (Number(page || 1) - 1) * Number(size);
  const shown = found.slice(start, start + Number(size));
  return hits(
    shown.map((item) => recordJson(item, currentOf(item), request, store)),
    found.length,
  );
}

function route(request: Received, store: Store): Answer {
  const { method, path } = request;
  const { memberOf = ['physics'] } = store.options;
  if (path === '/api/user/communities') return hits(COMMUNITIES.filter(({ slug }) => memberOf.includes(slug)));
  if (path === '/api/user/records') return search(request, store, true);
  if (path === '/api/records') return method === 'POST' ? create(request, store) : search(request, store, false);
  const [, kind, id = '', rest = ''] = /^\/api\/(\w+)\/([^/]+)(.*)$/.exec(path) ?? [];
  const community = COMMUNITIES.find((known) => kind === 'communities' && [known.id, known.slug].includes(id));
  if (community) return json(200, community);
  const stored = store.find(id.replace(/^request-|-v\d+$/, ''));
  if (!stored) return NOT_FOUND;
  const item = caughtUp(stored);
  if (item.state === 'withdrawn') return failure(410, 'Record deleted');
  if (kind === 'requests' && rest === '/timeline')
    return hits([
      ...(item.comment ? [{ type: 'C', payload: { content: `<p>${item.comment}</p>` } }] : []),
      { type: 'L', payload: { event: 'logged' } },
    ]);

  let answer = NOT_FOUND;
  const record = item.versions.find((version) => version.id === id);
  if (kind === 'requests' && rest === '/actions/cancel') {
    if (!isInReview(item)) return failure(400, 'Cannot execute the action.');
    Object.assign(item, { community: undefined, state: 'draft' });
    answer = json(200, { status: 'cancelled' });
  } else if (rest.startsWith('/draft') && `${method} ${rest}` !== 'POST /draft') {
    if (item.draft?.id === id) answer = draftAction(request, rest, item.draft, item, store);
  } else if (record) answer = recordAction(request, rest, record, item, store);
  if (method !== 'GET' && store.find(item.id)) commit(item, store);
  return answer;
}

export const invenio: Behaviour = {
  entrance: '/api',
  password: 'access-token',
  authorization: 'Bearer access-token',
  creates: ({ method, path }) => method === 'POST' && path === '/api/records',
  stranger: () => DENIED,
  answer(request, store) {
    const answer = route(request, store);
    return { ...answer, headers: { ...answer.headers, 'Retry-After': '59', 'X-RateLimit-Remaining': '99' } };
  },
};
