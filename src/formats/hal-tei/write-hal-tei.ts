import { eventDates, issuedDate } from '../../record/dates.ts';
import { fundingOf, fundingText } from '../../record/funding.ts';
import { arxivIdOf, doiOf, normalRor, pubmedIdOf } from '../../record/identifiers.ts';
import type { ItemFile } from '../../record/item-file.ts';
import { displayName, type Person } from '../../record/people.ts';
import { presumedPeerReview } from '../../record/presumed.ts';
import { type BibRecord, fieldText, keywordsOf } from '../../record/record.ts';
import { issuerOf, pageLinks } from '../crosswalk/crosswalk.ts';
import { genreTerms } from '../crosswalk/genres.ts';
import { orcidIn, peopleIn } from '../crosswalk/person-text.ts';
import { element, textElement, type Xml, type XmlContent } from '../xml/write-xml.ts';
import { countryOf, languageOf } from './codes.ts';
import { collaborationsOf, halAuthors, isInPress, licenceAddress, meetingPlace, typologyOf } from './hal-parts.ts';

export interface HalDeposit {
  readonly identifier: string;
  /** HAL's codes, such as `info.info-dl`. */
  readonly domains: readonly string[];
  readonly files: readonly (Pick<ItemFile, 'name' | 'articleVersion'> & { readonly closedUntil?: string })[];
  /** For a record that names no language. */
  readonly language: string;
  /** The AuréHAL structure of authors who have no affiliation of their own. */
  readonly structure?: number;
  /** Values for `HAL_ONLY_FIELDS`, by HAL's names. */
  readonly localFields?: Readonly<Record<string, readonly string[]>>;
}

/** The notes that hold the number of a choice, by HAL's names for them. */
const FLAGS = {
  audience: 'audience',
  popularLevel: 'popular',
  peerReviewing: 'peer',
  invitedCommunication: 'invited',
  proceedings: 'proceedings',
  reportType: 'report',
};
const CLASSIFICATIONS = ['classification', 'acm', 'jel', 'mesh'];

/** What the TEI can hold, and a record cannot. A stamp puts the deposit into one of HAL's collections. */
export const HAL_ONLY_FIELDS: readonly string[] = [
  ...Object.keys(FLAGS),
  ...CLASSIFICATIONS,
  'localReference',
  'stamp',
];

export function writeHalTei(record: BibRecord, deposit: HalDeposit): Xml {
  const text = (field: string): string => fieldText(record, field);
  const lang = { 'xml:lang': languageOf(text('language')) ?? deposit.language };
  const local = (name: string): readonly string[] => deposit.localFields?.[name] ?? [];
  const authors = halAuthors(record);
  const places = [...new Set(authors.flatMap(({ affiliation }) => affiliation ?? []))];
  const rors = new Map(authors.flatMap(({ affiliation, ror }) => (ror ? [[affiliation, normalRor(ror)]] : [])));
  const structureOf = ({ affiliation }: Person): string | undefined =>
    affiliation
      ? `#localStruct-${places.indexOf(affiliation) + 1}`
      : deposit.structure?.toString().replace(/^/, '#struct-');
  const funders = fundingOf(record).map((funding) => wrap('funder', fundingText(funding)));
  const target = licenceAddress(text('license'));
  const stamps = local('stamp').map((n) => element('idno', { type: 'stamp', n }));
  const consortia = collaborationsOf(record).map((name) => element('org', { type: 'consortium' }, name));
  const keywords = keywordsOf(record).map((keyword) => element('term', lang, keyword));

  const description = wrap('biblFull', [
    funders.length > 0 && wrap('titleStmt', funders),
    deposit.files.length > 0 && wrap('editionStmt', wrap('edition', fileReferences(deposit.files))),
    target !== undefined && wrap('publicationStmt', wrap('availability', element('licence', { target }))),
    stamps.length > 0 && wrap('seriesStmt', stamps),
    wrap('notesStmt', notes(record, local)),
    wrap(
      'sourceDesc',
      wrap('biblStruct', [
        wrap('analytic', [
          element('title', lang, text('title')),
          textElement('title', text('subtitle'), { ...lang, type: 'sub' }),
          authors.map((person) => author(person, structureOf(person))),
        ]),
        host(record, [deposit.identifier, ...local('localReference')]),
        typed('idno', { doi: doiOf(record), arxiv: arxivIdOf(record), pubmed: pubmedIdOf(record) }),
        pageLinks(record).map((url) => element('ref', { type: 'seeAlso' }, url)),
      ]),
    ),
    wrap('profileDesc', [
      wrap('langUsage', element('language', { ident: lang['xml:lang'] })),
      wrap('textClass', [
        keywords.length > 0 && element('keywords', { scheme: 'author' }, keywords),
        CLASSIFICATIONS.map((scheme) => local(scheme).map((code) => element('classCode', { scheme }, code))),
        deposit.domains.map((n) => element('classCode', { scheme: 'halDomain', n })),
        element('classCode', { scheme: 'halTypology', n: typologyOf(record) }),
      ]),
      textElement('abstract', text('abstract'), lang),
      consortia.length > 0 && wrap('particDesc', consortia),
    ]),
  ]);
  const structures = places.map((name, at) => localStructure(name, rors.get(name), at));
  const back = places.length > 0 && wrap('back', element('listOrg', { type: 'structures' }, structures));
  return element(
    'TEI',
    { xmlns: 'http://www.tei-c.org/ns/1.0' },
    wrap('text', [wrap('body', wrap('listBibl', description)), back]),
  );
}

function wrap(name: string, content: XmlContent): Xml {
  return element(name, {}, content);
}

function typed(name: string, values: Record<string, string>, attribute = 'type'): XmlContent {
  return Object.entries(values).map(([type, value]) => textElement(name, value, { [attribute]: type }));
}

/** HAL tells an author's file from a publisher's, and both from an annex. The first full text is the main file. */
function fileReferences(files: HalDeposit['files']): Xml[] {
  const main = files.find(({ articleVersion }) => articleVersion !== 'supplement');
  return files.map((file) => {
    const origin = file.articleVersion === 'published' ? 'greenPublisher' : 'author';
    const [type, subtype] = file.articleVersion === 'supplement' ? ['annex', 'other'] : ['file', origin];
    const embargo = file.closedUntil !== undefined && element('date', { notBefore: file.closedUntil });
    return element('ref', { type, subtype, n: file === main ? 1 : 0, target: file.name }, embargo);
  });
}

/** HAL demands these flags. */
function notes(record: BibRecord, local: (name: string) => readonly string[]): XmlContent {
  const typology = typologyOf(record);
  const flags = {
    audience: 1, // "Not specified"
    popular: 0,
    ...(['ART', 'COMM'].includes(typology) && { peer: Number(presumedPeerReview(record)) }),
    ...(typology === 'COMM' && { invited: 0, proceedings: 1 }),
    ...(typology === 'REPORT' && { report: 6 }), // "Research report"
    ...Object.fromEntries(Object.entries(FLAGS).flatMap(([name, type]) => local(name).map((n) => [type, n] as const))),
  };
  return [
    typed('note', {
      commentary: fieldText(record, 'note'),
      description: typology === 'OTHER' ? genreTerms(record).label : '',
    }),
    Object.entries(flags).map(([type, n]) => element('note', { type, n })),
  ];
}

function author(person: Person, structure: string | undefined): Xml {
  const orcid = orcidIn(person.orcid ?? '');
  return element(
    'author',
    { role: 'aut' },
    wrap('persName', [
      element('forename', { type: 'first' }, person.first),
      textElement('forename', person.middle, { type: 'middle' }),
      element('surname', {}, [person.last, person.suffix].filter(Boolean).join(' ')),
    ]),
    typed('idno', { ORCID: orcid && `https://orcid.org/${orcid}` }),
    structure !== undefined && element('affiliation', { ref: structure }),
  );
}

function host(record: BibRecord, references: readonly string[]): Xml {
  const text = (field: string): string => fieldText(record, field);
  const [typology, date, address] = [typologyOf(record), issuedDate(record), text('address')];
  const atMeeting = typology === 'COMM';
  const [place, held] = [meetingPlace(record), eventDates(record)];
  const scopes = {
    serie: text('series'),
    volume: text('volume'),
    issue: text('number'),
    pp: text('pages').replace(/-+/g, '-'),
  };
  return wrap('monogr', [
    typed('idno', { isbn: text('isbn'), issn: text('issn') }),
    references.map((reference) => element('idno', { type: 'localRef' }, reference)),
    typed('title', { j: text('journal'), m: atMeeting && !text('eventtitle') ? '' : text('booktitle') }, 'level'),
    atMeeting &&
      wrap('meeting', [
        textElement('title', text('eventtitle') || text('booktitle')),
        typed('date', { start: held.start || date, end: held.end }),
        textElement('settlement', place.split(',')[0]),
        country(place),
      ]),
    peopleIn(record, 'editor').map((person) => wrap('editor', displayName(person))),
    wrap('imprint', [
      textElement('publisher', typology === 'REPORT' ? text('publisher') : issuerOf(record)),
      (!atMeeting || place !== address) && textElement('pubPlace', address),
      typed('biblScope', scopes, 'unit'),
      textElement('date', date, { type: 'datePub', subtype: isInPress(record) ? 'inPress' : undefined }),
    ]),
    typology === 'REPORT' && typed('authority', { institution: text('institution') }),
  ]);
}

function country(address: string): Xml | undefined {
  const key = countryOf(address);
  return key ? element('country', { key }) : undefined;
}

function localStructure(name: string, ror: string | undefined, at: number): Xml {
  const place = country(name);
  const attributes = { type: 'institution', 'xml:id': `localStruct-${at + 1}` };
  return element(
    'org',
    attributes,
    textElement('idno', ror, { type: 'ROR' }),
    wrap('orgName', name),
    place && wrap('desc', wrap('address', place)),
  );
}
