// DSpace 9.1's REST API with its stock submission form, as a running server answered.
import { randomUUID } from 'node:crypto';
import {
  type Answer,
  type Behaviour,
  json,
  markerIn,
  md5,
  page,
  type Received,
  type RemoteStore,
  type Stored,
} from './remote-store.ts';

const API = '/server/api';
/** As behind a proxy, this is not the address that clients use. */
const OWN_SERVER = 'http://dspace.invalid/server';
const COLLECTION = '4c870084-1e31-4f02-9540-39989c06f395';
const [USERNAME, PASSWORD, TOKEN] = ['depositor@example.org', 'open sesame', 'Bearer dspace-token'];

const input = (label: string, fields: string, more = {}, vocabulary?: string) => ({
  label,
  mandatory: false,
  repeatable: false,
  typeBind: [] as string[],
  selectableMetadata: fields
    .split(' ')
    .map((metadata) => ({ metadata, controlledVocabulary: vocabulary, closed: !!vocabulary })),
  ...more,
});
export { input as formInput };

const [REQUIRED, REPEATABLE] = [{ mandatory: true }, { repeatable: true }];
const IDENTIFIERS = ['issn', 'other', 'ismn', 'govdoc', 'uri', 'isbn'].map((kind) => `dc.identifier.${kind}`);
const stockForms = (): Record<string, any[]> => ({
  traditionalpageone: [
    input('Author', 'dc.contributor.author', REPEATABLE),
    input('Title', 'dc.title', REQUIRED),
    input('Other Titles', 'dc.title.alternative', REPEATABLE),
    input('Date of Issue', 'dc.date.issued', REQUIRED),
    input('Publisher', 'dc.publisher'),
    input('Citation', 'dc.identifier.citation'),
    input('Series/Report No.', 'dc.relation.ispartofseries', REPEATABLE),
    input('Identifiers', IDENTIFIERS.join(' '), REPEATABLE),
    input('Type', 'dc.type', { ...REQUIRED, ...REPEATABLE }, 'common_types'),
    input('Language', 'dc.language.iso', {}, 'common_iso_languages'),
  ],
  traditionalpagetwo: [
    input('Subject Keywords', 'dc.subject', REPEATABLE),
    input('Abstract', 'dc.description.abstract'),
    input('Sponsors', 'dc.description.sponsorship'),
    input('Description', 'dc.description'),
  ],
});
const TYPES = 'Article,Book,Book chapter,Dataset,Preprint,Software,Technical Report,Thesis,Working Paper,Other';
const VOCABULARIES = {
  common_types: TYPES.split(',').map((value) => ({ value, display: value })),
  common_iso_languages: Object.entries({
    '': 'N/A',
    en_US: 'English (United States)',
    en: 'English',
    de: 'German',
    other: '(Other)',
  }).map(([value, display]) => ({ value, display })),
};

/** A site's configuration, and what it holds besides its items. Give it to a stand-in as the option `site`. */
export function dspaceSite() {
  return {
    forms: stockForms(),
    requiresFile: true,
    /** As older versions do west of Greenwich. */
    storesDayBefore: false,
    /** Only version 9 and later say whether a file is open. */
    hasAccessStatus: true,
    /** Clear it to end the session, as a restart does. */
    hasSession: false,
    /** Drafts that have no metadata yet. */
    blanks: new Map<string, Stored>(),
    details: new Map<string, Details>(),
    serial: 0,
  };
}

interface Details {
  /** The number of its submission, which changes when it is returned. */
  number: number;
  isGranted: boolean;
  wasSubmitted: boolean;
  hasBundle: boolean;
  /** By the file's key in `Stored.files`. */
  terms: Record<string, { uuid: string; description?: string; opens?: string }>;
}

function siteOf({ options }: RemoteStore) {
  return ((options as { site?: ReturnType<typeof dspaceSite> }).site ??= dspaceSite());
}

const error = (status: number, headers?: Answer['headers']) => {
  const words = { 401: 'Authentication is required', 403: 'Access is denied', 422: 'Unprocessable or invalid entity' };
  return json(status, { status, message: words[status] ?? 'An exception has occurred' }, headers);
};
const NOTHING = { status: 204 };

function paged(name: string, all: unknown[], query = new URLSearchParams()) {
  const [size, number] = [Math.min(Number(query.get('size') ?? 20), 100), Number(query.get('page') ?? 0)];
  const entries = all.slice(number * size, (number + 1) * size);
  return {
    ...(entries.length > 0 && { _embedded: { [name]: entries } }),
    page: { totalPages: Math.ceil(all.length / size) },
  };
}

/** A value is its text, or an object where it has more, such as an authority. */
const valuesOf = (held) =>
  [held ?? []]
    .flat()
    .map((one) => ({ language: null, authority: null, ...(typeof one === 'string' ? { value: one } : one) }));
const stored = ({ value, language, authority }) => (language || authority ? { value, language, authority } : value);
const isDraft = ({ state }: Stored) => ['draft', 'changes', 'rejected'].includes(state);
const daysFrom = (day: string, days: number) =>
  new Date(Date.parse(day) + days * 86_400_000).toISOString().slice(0, 10);
const latestEmbargo = () => new Date(new Date().setUTCMonth(new Date().getUTCMonth() + 36)).toISOString().slice(0, 10);

function answer(request: Received, store: RemoteStore): Answer | Promise<Answer> {
  const { method, query, headers } = request;
  if (!request.path.startsWith(API)) return page(404, 'Not Found');
  const path = request.path.slice(API.length);
  const site = siteOf(store);
  const { staff } = store.options;
  const isSignedIn = site.hasSession && headers.authorization === TOKEN;
  const denied = error(isSignedIn ? 403 : 401);
  const newCsrf = { 'DSPACE-XSRF-TOKEN': randomUUID() };
  const at = (verb: string, pattern: string) => (method === verb ? new RegExp(`^${pattern}$`).exec(path) : null);
  const everything = () => [...site.blanks.values(), ...store.all()];
  const byUuid = (uuid) => site.blanks.get(uuid) ?? store.find(uuid);
  const detailsOf = ({ id }: Stored) => site.details.get(id)!;
  const draftNumbered = (number) =>
    everything().find((item) => isDraft(item) && detailsOf(item).number === Number(number));
  const handleOf = (item: Stored) => `123456789/${detailsOf(item).number}`;
  const inputsFor = (item: Stored) =>
    Object.entries(site.forms).flatMap(([section, inputs]) =>
      inputs.map((one) => ({
        ...one,
        section,
        fields: one.selectableMetadata.map(({ metadata }) => metadata),
        applies: one.typeBind.length === 0 || one.typeBind.includes(valuesOf(item.fields['dc.type'])[0]?.value),
      })),
    );

  function textsOf(item: Stored): Record<string, unknown> {
    const { title: _edited, ...fields } = item.fields;
    const verdict =
      item.state === 'rejected'
        ? `Step: editstep - action:editaction Rejected by A Reviewer (r@example.org), reason: ${item.comment} on 2026-01-05T10:00:00Z (GMT)`
        : [];
    const showsProvenance = detailsOf(item).wasSubmitted && (staff || isDraft(item));
    return {
      ...fields,
      ...(item.title && { 'dc.title': [item.title] }),
      ...(showsProvenance && { 'dc.description.provenance': ['Submitted by A Depositor', verdict].flat() }),
      ...(item.state === 'published' && {
        'dc.identifier.uri': [fields['dc.identifier.uri'] ?? [], `${store.base}/handle/${handleOf(item)}`].flat(),
      }),
    };
  }

  const itemJson = (item: Stored) => ({
    type: 'item',
    uuid: item.id,
    handle: ['published', 'withdrawn'].includes(item.state) ? handleOf(item) : null,
    metadata:
      item.state === 'withdrawn' && !staff
        ? {}
        : Object.fromEntries(Object.entries(textsOf(item)).map(([field, held]) => [field, valuesOf(held)])),
    inArchive: item.state === 'published',
    withdrawn: item.state === 'withdrawn',
    lastModified: item.changedAt,
  });

  const bitstreams = (item: Stored) =>
    Object.entries(item.files).map(([key, bytes]) => {
      const { uuid, description } = detailsOf(item).terms[key];
      const metadata = {
        'dc.title': valuesOf(key.replace(/#\d+$/, '')),
        ...(description && { 'dc.description': valuesOf(description) }),
      };
      return { uuid, metadata, checkSum: { checkSumAlgorithm: 'MD5', value: md5(bytes) } };
    });

  function errorsOf(item: Stored) {
    const texts = textsOf(item);
    const inputs = inputsFor(item).filter(({ applies }) => applies);
    const pathOf = ({ section, fields }) => `/sections/${section}/${fields[0]}`;
    const isIllFormed = ({ input: { regex = '' } = {}, fields }) =>
      valuesOf(texts[fields[0]]).some(({ value }) => !new RegExp(regex).test(value));
    return Object.entries({
      required: inputs
        .filter(({ mandatory, fields }) => mandatory && !fields.some((field) => texts[field]))
        .map(pathOf),
      regex: inputs.filter(isIllFormed).map((one) => `${pathOf(one)}/0`),
      filerequired: site.requiresFile && Object.keys(item.files).length === 0 ? ['/sections/upload'] : [],
      'license.notgranted': detailsOf(item).isGranted ? [] : ['/sections/license'],
    }).flatMap(([name, paths]) => (paths.length > 0 ? { message: `error.validation.${name}`, paths } : []));
  }

  function submissionJson(item: Stored) {
    const [texts, errors, terms] = [textsOf(item), errorsOf(item), Object.values(detailsOf(item).terms)];
    const forms = Object.fromEntries(Object.keys(site.forms).map((section) => [section, {}]));
    for (const { section, fields } of inputsFor(item))
      for (const field of fields) if (texts[field]) forms[section][field] = valuesOf(texts[field]);
    const files = bitstreams(item).map((file) => {
      const { opens } = terms.find(({ uuid }) => uuid === file.uuid)!;
      return { ...file, accessConditions: opens ? [{ name: 'embargo', startDate: opens }] : [] };
    });
    return {
      id: detailsOf(item).number,
      ...(errors.length > 0 && { errors }),
      sections: {
        ...forms,
        collection: COLLECTION,
        upload: { files },
        license: { granted: detailsOf(item).isGranted },
      },
      ...(query.get('embed')?.endsWith('item') && { _embedded: { item: itemJson(item) } }),
    };
  }

  function saveFields(item: Stored, fields: Record<string, any>) {
    site.blanks.delete(item.id);
    const { title: _edited, ...rest } = fields;
    const title = valuesOf(fields['dc.title'])[0]?.value ?? '';
    store.change(item, { fields: rest, title, marker: markerIn(JSON.stringify(fields)) });
  }

  /** A second file of the same name goes beside the first. */
  async function addFile(item: Stored) {
    const form = await new Response(request.body, { headers: { 'content-type': headers['content-type']! } }).formData();
    const file = form.get('file') as File;
    const key = file.name in item.files ? `${file.name}#${++site.serial}` : file.name;
    const description = JSON.parse((form.get('properties') as string) ?? '{}').metadata?.['dc.description'][0].value;
    const bytes = Buffer.from(await file.arrayBuffer());
    Object.assign(detailsOf(item), { hasBundle: true }).terms[key] = { uuid: randomUUID(), description };
    store.change(item, { files: { ...item.files, [key]: bytes } });
  }

  function patchDraft(item: Stored): Answer {
    const fields = { ...item.fields, ...(item.title && { 'dc.title': [item.title] }) };
    const details = detailsOf(item);
    for (const { op, path: pointer, value } of JSON.parse(String(request.body))) {
      const [, , section, field, index, part] = pointer.split('/');
      const key = Object.keys(item.files)[index];
      if (section === 'license') details.isGranted = value === 'true';
      else if (section !== 'upload') {
        if (!inputsFor(item).some((one) => one.section === section && one.fields.includes(field))) return error(422);
        if (op === 'remove') delete fields[field];
        else fields[field] = value.map(stored);
      } else if (op === 'remove') delete item.files[key];
      else if (part === 'metadata') details.terms[key].description = value[0].value;
      else if (value[0].name !== 'embargo' || value[0].startDate > latestEmbargo()) return error(500);
      else details.terms[key].opens = daysFrom(value[0].startDate, site.storesDayBefore ? -1 : 0);
    }
    // A field that is not for this type of item is dropped in silence.
    const inputs = inputsFor({ ...item, fields });
    for (const field of inputs.flatMap((one) => one.fields))
      if (!inputs.some((one) => one.applies && one.fields.includes(field))) delete fields[field];
    saveFields(item, fields);
    return json(200, submissionJson(item));
  }

  function patchItem(item: Stored): Answer {
    if (!staff || !['published', 'withdrawn'].includes(item.state)) return denied;
    const fields = { ...item.fields, 'dc.title': [item.title] };
    for (const { op, path: pointer, value } of JSON.parse(String(request.body))) {
      const [, what, field, index] = pointer.split('/');
      if (what === 'withdrawn') store.change(item, { state: 'withdrawn' });
      else if (op === 'remove') delete fields[field];
      else {
        // Of a list, only the first value is taken. With no index it goes first.
        const [one, others] = [stored([value].flat()[0]), op === 'add' ? [fields[field] ?? []].flat() : []];
        fields[field] = index === '-' ? [...others, one] : [one, ...others];
      }
    }
    saveFields(item, fields);
    return json(200, itemJson(item));
  }

  const bundlesOf = (item: Stored, more = (_name: string) => ({})) =>
    ['LICENSE', ...(detailsOf(item).hasBundle ? ['ORIGINAL'] : [])].map((name) => ({
      uuid: `${name}-${item.id}`,
      name,
      ...more(name),
    }));

  /** Knows only the queries that Offprint makes: alternatives, each of quoted terms that must all be there. */
  function search(): unknown[] {
    const [text, configuration] = [query.get('query') ?? '', query.get('configuration')];
    const hit = (item: Stored) => (item.state === 'published' ? itemJson(item) : submissionJson(item));
    const wordsOf = (words: string) =>
      ` ${words
        .toLowerCase()
        .split(/[^\p{L}\p{N}]+/u)
        .filter(Boolean)
        .join(' ')} `;
    const matches = (item: Stored) =>
      text
        .split(/(?<=[")]) OR /)
        .some((terms) =>
          [...terms.matchAll(/"([^"]*)"/g)].every(([, term]) =>
            wordsOf(JSON.stringify(textsOf(item))).includes(wordsOf(term)),
          ),
        );
    if (configuration === 'workspace') {
      const isOld = (item: Stored) => Date.now() - item.changedAt.getTime() > 5 * 60_000;
      const isWanted = (item: Stored) => {
        if (text.includes('WorkspaceItem')) return isDraft(item) && !item.title && isOld(item);
        return text.includes('XmlWorkflowItem') ? item.state === 'review' : item.state !== 'withdrawn' && matches(item);
      };
      return isSignedIn ? everything().filter(isWanted).map(hit) : [];
    }
    if (configuration) return [];
    return store
      .all()
      .filter((item) => item.state === 'published' && matches(item))
      .map((item) => {
        const files = (name) => ({
          _embedded: { bitstreams: paged('bitstreams', name === 'ORIGINAL' ? bitstreams(item) : [{}]) },
        });
        return { ...itemJson(item), _embedded: { bundles: paged('bundles', bundlesOf(item, files)) } };
      });
  }

  let found: RegExpExecArray | null;
  if (at('GET', '/security/csrf')) return { status: 204, headers: newCsrf };
  if (
    method !== 'GET' &&
    (!headers['x-xsrf-token'] || headers.cookie !== `DSPACE-XSRF-COOKIE=${String(headers['x-xsrf-token'])}`)
  )
    return error(403, newCsrf);
  if (at('POST', '/authn/login')) {
    const form = new URLSearchParams(String(request.body));
    if (form.get('user') !== USERNAME || form.get('password') !== PASSWORD) return error(401);
    site.hasSession = true;
    return { status: 200, headers: { ...newCsrf, Authorization: TOKEN } };
  }

  // A dead token is no error here: the request is just anonymous.
  if (at('GET', ''))
    return json(200, {
      dspaceUI: store.base,
      dspaceServer: OWN_SERVER,
      dspaceName: 'Example DSpace',
      dspaceVersion: 'DSpace 9.1',
    });
  if (at('GET', '/authn/status')) return json(200, { authenticated: isSignedIn });
  if (at('GET', '/core/collections/search/findSubmitAuthorized'))
    return json(200, paged('collections', isSignedIn ? [{ uuid: COLLECTION, name: 'Articles' }] : [], query));
  if (at('GET', '/discover/search/objects')) {
    const objects = search().map((indexableObject) => ({ _embedded: { indexableObject } }));
    return json(200, { _embedded: { searchResult: paged('objects', objects, query) } });
  }
  if (at('GET', '/pid/find')) {
    const item = store.all().find((one) => one.state === 'published' && handleOf(one) === query.get('id'));
    return item ? { status: 302, headers: { Location: `${API}/core/items/${item.id}` } } : error(404);
  }
  if ((found = at('GET', '/core/items/([^/]+)'))) {
    const item = byUuid(found[1]);
    if (!item) return error(404);
    return isSignedIn || ['published', 'withdrawn'].includes(item.state) ? json(200, itemJson(item)) : denied;
  }
  if (!isSignedIn) return denied;

  if (at('GET', `/core/collections/${COLLECTION}/license`))
    return json(200, { text: 'You grant the right to distribute it.\n' });
  if (at('GET', '/authz/authorizations/search/object'))
    return query.get('uri')!.startsWith(OWN_SERVER)
      ? json(200, paged('authorizations', staff ? [{}] : []))
      : error(400);
  if (at('GET', '/config/submissiondefinitions/search/findByCollection')) {
    const forms = Object.keys(site.forms).map((id) => ({ id, sectionType: 'submission-form' }));
    const [collection, ...others] = ['collection', 'upload', 'license'].map((id) => ({ id, sectionType: id }));
    const sections = paged('sections', [collection, ...forms, ...others]);
    return json(200, query.get('embed') === 'sections' ? { _embedded: { sections } } : {});
  }
  if ((found = at('GET', '/config/submissionforms/(\\w+)')))
    return json(200, { rows: site.forms[found[1]].map((one) => ({ fields: [one] })) });
  if ((found = at('GET', '/submission/vocabularies/(\\w+)/entries')))
    return json(200, paged('entries', VOCABULARIES[found[1]], query));
  if (at('GET', '/config/submissionuploads/upload')) {
    const accessConditionOptions = [
      { name: 'openaccess', hasStartDate: false, hasEndDate: false },
      { name: 'lease', hasStartDate: false, hasEndDate: true },
      { name: 'embargo', hasStartDate: true, hasEndDate: false, maxStartDate: latestEmbargo() },
    ];
    const metadata = {
      rows: [{ fields: [input('Title', 'dc.title', REQUIRED), input('Description', 'dc.description')] }],
    };
    return json(200, {
      accessConditionOptions,
      required: site.requiresFile,
      maxSize: store.options.maxUploadBytes ?? 0,
      _embedded: { metadata },
    });
  }

  if (at('POST', '/submission/workspaceitems')) {
    const item = store.add({ state: 'draft' }, () => randomUUID());
    store.remove(item);
    site.blanks.set(item.id, item);
    site.details.set(item.id, {
      number: ++site.serial,
      isGranted: false,
      wasSubmitted: false,
      hasBundle: false,
      terms: {},
    });
    return json(201, submissionJson(item));
  }
  if ((found = at('GET', '/(submission/workspaceitems|workflow/workflowitems)/search/item'))) {
    const item = byUuid(query.get('uuid'));
    if (!item) return error(500);
    return (found[1].startsWith('submission') ? isDraft(item) : item.state === 'review')
      ? json(200, submissionJson(item))
      : NOTHING;
  }
  if ((found = at(method, '/submission/workspaceitems/(\\d+)'))) {
    const item = draftNumbered(found[1]);
    if (!item) return error(404);
    if (method === 'PATCH') return patchDraft(item);
    if (method === 'POST') return addFile(item).then(() => json(201, submissionJson(item)));
    site.blanks.delete(item.id);
    store.remove(item);
    return NOTHING;
  }
  if (at('POST', '/workflow/workflowitems')) {
    const item = draftNumbered(String(request.body).split('/').at(-1));
    if (!item || errorsOf(item).length > 0) return error(422);
    Object.assign(detailsOf(item), { wasSubmitted: true, number: ++site.serial });
    store.change(item, { state: store.arrival });
    return item.state === 'published' ? { status: 201 } : json(201, submissionJson(item));
  }

  if ((found = at(method, '/core/(?:items/([^/]+)(/bundles)?|bundles/ORIGINAL-([^/]+)/bitstreams)'))) {
    const item = byUuid(found[1] ?? found[3]);
    if (!item) return error(404);
    if (method === 'PATCH') return patchItem(item);
    if (!staff && (method === 'POST' || item.state === 'withdrawn')) return denied;
    if (method === 'GET')
      return json(
        200,
        found[2] ? paged('bundles', bundlesOf(item), query) : paged('bitstreams', bitstreams(item), query),
      );
    // The file is open from this moment.
    if (found[3]) return addFile(item).then(() => json(201, bitstreams(item).at(-1)));
    detailsOf(item).hasBundle = true;
    return json(201, bundlesOf(item).at(-1));
  }
  if (
    (found = at('GET', '/(?:authz/resourcepolicies/search/resource|core/bitstreams/([^/]+)/(accessStatus|content))'))
  ) {
    const [, uuid = query.get('uuid'), what] = found;
    const { opens = null } = [...site.details.values()]
      .flatMap(({ terms }) => Object.values(terms))
      .find((one) => one.uuid === uuid)!;
    const policy = { action: 'READ', startDate: opens, _embedded: { group: { name: 'Anonymous' } } };
    if (!what) return staff ? json(200, paged('resourcepolicies', [policy], query)) : denied;
    // Both say what this account may do, and an administrator may read anything.
    const isOpen = staff || !opens || new Date(opens) <= new Date();
    if (what === 'content') return isOpen ? { status: 200, body: 'The bytes.' } : denied;
    if (!site.hasAccessStatus) return error(404);
    return json(200, isOpen ? { status: 'open.access', embargoDate: null } : { status: 'embargo', embargoDate: opens });
  }
  return error(404);
}

export const dspaceRest: Behaviour = {
  entrance: API,
  username: USERNAME,
  password: PASSWORD,
  authorization: TOKEN,
  options: { accept_license: true },
  signsIn: ({ path }) => /\/(security\/csrf|authn\/login)$/.test(path),
  // Only an upload takes time, and a stranger cannot make one.
  stranger: (request, store) => answer(request, store) as Answer,
  // A draft becomes an item when it is given its metadata, which is also when the licence is granted.
  creates: ({ method, body }) => method === 'PATCH' && body.includes('/sections/license/granted'),
  answer,
};
