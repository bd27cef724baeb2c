import { EP3_MEDIA_TYPE, EP3_NAMESPACE, ep3Elements } from '../../../src/formats/ep3-xml/ep3-data.ts';
import { element } from '../../../src/formats/xml/write-xml.ts';
import { withoutBlanks } from '../../../src/record/record.ts';
import { type Answer, page, type Received, type RemoteStore, type Stored, xml } from './remote-store.ts';

export const STATUS = {
  draft: 'inbox',
  changes: 'inbox',
  rejected: 'inbox',
  review: 'buffer',
  published: 'archive',
  withdrawn: 'deletion',
};
const COMPOUNDS = ['creators', 'editors', 'related_url'];
export const LISTS = [...COMPOUNDS, 'corp_creators', 'subjects', 'divisions', 'funders', 'projects', 'skill_areas'];
export const FIELDS = [
  ...LISTS,
  ...`eprint_status source type title ispublished keywords note suggestions abstract date date_type publisher official_url
    id_number data_type monograph_type pres_type series publication volume number article_number place_of_pub pagerange
    pages event_title event_location event_dates event_type patent_applicant institution department thesis_type
    thesis_name refereed isbn issn book_title edition`.split(/\s+/),
];
const CHOICES = { subjects: ['GC', 'Q1', 'QA', 'QA75', 'QB', 'QC', 'Z665'], divisions: ['sch_mat', 'sch_phy'] };
const OAI_PAGE = 100;

function schema(): Answer {
  const fields = FIELDS.map((name) => {
    const type = COMPOUNDS.includes(name) ? 'compound' : name in CHOICES ? `subject.eprint.${name}` : 'xs:string';
    const items = element('xs:sequence', {}, element('xs:element', { name: 'item', type }));
    return LISTS.includes(name)
      ? element('xs:element', { name }, element('xs:complexType', {}, items))
      : element('xs:element', { name, type });
  });
  const choices = Object.entries(CHOICES).map(([name, ids]) => {
    const values = ids.map((value) => element('xs:enumeration', { value }));
    return element('xs:simpleType', { name: `subject.eprint.${name}` }, element('xs:restriction', {}, values));
  });
  const types = [
    element('xs:complexType', { name: 'dataset_eprint' }, element('xs:all', {}, fields)),
    element('xs:complexType', { name: 'compound' }),
  ];
  return xml(
    200,
    element('xs:schema', { 'xmlns:xs': 'http://www.w3.org/2001/XMLSchema' }, types, choices),
    {},
    'text/xml',
  );
}

/** EPrints' own XML, which never has the creators' ids. */
export function exported(item: Stored, { base }: RemoteStore): Answer {
  const url = `${base}/id/eprint/${item.id}`;
  const creators = item.fields.creators?.map(({ name }) => ({ name }));
  const documents = Object.keys(item.files).map((filename, at) => {
    const file = ep3Elements({ filename, url: `${url}/${at + 1}/${encodeURIComponent(filename)}` });
    const about = ep3Elements(item.documents?.[filename] ?? { security: 'public' });
    return element('document', {}, element('files', {}, element('file', {}, file)), about);
  });
  const fields = ep3Elements(withoutBlanks({ ...item.fields, creators, eprint_status: STATUS[item.state] }));
  const eprint = element('eprint', { id: url }, documents.length > 0 && element('documents', {}, documents), fields);
  return xml(200, element('eprints', { xmlns: EP3_NAMESPACE }, eprint), {}, EP3_MEDIA_TYPE);
}

/** An account that is not an editor's gets an error page, with the status 200. */
export function reviewPage({ query }: Received, store: RemoteStore): Answer {
  if (!store.options.staff) return page(200, 'Error');
  const offset = Number(query.get('_listing__offset'));
  const rows = store
    .all()
    .filter(({ state }) => state === 'review')
    .sort((one, other) => Number(one.id) - Number(other.id))
    .slice(offset, offset + (Number(query.get('_listing_page_size')) || 10))
    .map(({ id }) => `<a href="/cgi/users/home?screen=EPrint%3A%3AView&amp;eprintid=${id}">View</a>`);
  const form = '<input name="screen" value="Review" type="hidden" id="screen" />';
  return {
    status: 200,
    type: 'text/html',
    body: `<!DOCTYPE html>\n<html><body>${form}${rows.join('\n')}</body></html>`,
  };
}

/** What needs no account. */
export function publicPage(request: Received, store: RemoteStore): Answer | undefined {
  if (request.path === '/cgi/schema') return schema();
  if (request.path === '/cgi/oai2') return oai(request, store);
  const id = /^\/rest\/eprint\/(\d+)\.xml$/.exec(request.path)?.[1];
  if (!id) return undefined;
  const item = store.find(id);
  if (!item) return page(404, 'Not Found');
  return item.state === 'published' ? exported(item, store) : page(request.headers.authorization ? 403 : 401, 'No');
}

const stamp = (date: Date) => date.toISOString().replace(/\.\d+/, '');

/** The journal, volume and pages are only in the citation, and the marker is nowhere. */
function dublinCore({ id, fields, files }: Stored, { base }: RemoteStore) {
  const url = `${base}/id/eprint/${id}/`;
  const names = (fields.creators ?? []).map(({ name }) => [name.family, name.given].filter(Boolean).join(', '));
  const issue = [fields.volume, fields.number && `(${fields.number})`].filter(Boolean).join(' ');
  const source = [
    [fields.publication, issue].filter(Boolean).join(', '),
    fields.pagerange && `pp. ${fields.pagerange}`,
  ];
  const citation = `${names.join(' and ')} (${fields.date?.slice(0, 4)}) ${fields.title}. ${source.filter(Boolean).join('. ')}.`;
  const values = {
    title: [fields.title],
    creator: names,
    description: [fields.abstract],
    date: [fields.date],
    type: [{ article: 'Article', book: 'Book', thesis: 'Thesis' }[fields.type] ?? 'Other'],
    format: Object.keys(files).map(() => 'text'),
    identifier: [...Object.keys(files).map((name, at) => `${url}${at + 1}/${encodeURIComponent(name)}`), citation],
    relation: [url, fields.official_url, fields.id_number],
  };
  const namespaces = {
    'xmlns:oai_dc': 'http://www.openarchives.org/OAI/2.0/oai_dc/',
    'xmlns:dc': 'http://purl.org/dc/elements/1.1/',
  };
  const statements = Object.entries(values).flatMap(([name, texts]) =>
    texts.filter(Boolean).map((text) => element(`dc:${name}`, {}, text)),
  );
  return element('oai_dc:dc', namespaces, statements);
}

function oai({ query }: Received, store: RemoteStore): Answer {
  const verb = query.get('verb') ?? '';
  const reply = (...content) => {
    const head = [element('responseDate', {}, stamp(new Date())), element('request', {}, `${store.base}/cgi/oai2`)];
    return xml(
      200,
      element('OAI-PMH', { xmlns: 'http://www.openarchives.org/OAI/2.0/' }, head, content),
      {},
      'text/xml',
    );
  };
  if (verb === 'Identify') {
    const about = { repositoryName: 'Stand-in', deletedRecord: 'persistent', granularity: 'YYYY-MM-DDThh:mm:ssZ' };
    return reply(element(verb, {}, ep3Elements({ protocolVersion: '2.0', ...about })));
  }
  if (verb === 'ListMetadataFormats')
    return reply(element(verb, {}, ep3Elements({ metadataFormat: { metadataPrefix: 'oai_dc' } })));
  if (verb !== 'ListRecords') return reply(element('error', { code: 'badVerb' }));
  const [after = '0', from = query.get('from') ?? ''] = query.get('resumptionToken')?.split('|') ?? [];
  if ((query.get('metadataPrefix') ?? 'oai_dc') !== 'oai_dc')
    return reply(element('error', { code: 'cannotDisseminateFormat' }));
  const items = store
    .all()
    .filter(({ state }) => state === 'published' || state === 'withdrawn')
    .filter(({ id, changedAt }) => Number(id) > Number(after) && stamp(changedAt) >= from)
    .sort((one, other) => Number(one.id) - Number(other.id));
  if (items.length === 0) return reply(element('error', { code: 'noRecordsMatch' }));
  const records = items.slice(0, OAI_PAGE).map((item) => {
    const isLive = item.state === 'published';
    const header = ep3Elements({ identifier: `oai:stand-in.example:${item.id}`, datestamp: stamp(item.changedAt) });
    return element('record', {}, [
      element('header', { status: isLive ? undefined : 'deleted' }, header),
      isLive && element('metadata', {}, dublinCore(item, store)),
    ]);
  });
  const token = items.length > OAI_PAGE && element('resumptionToken', {}, `${items[OAI_PAGE - 1].id}|${from}`);
  return reply(element(verb, {}, records, token));
}
