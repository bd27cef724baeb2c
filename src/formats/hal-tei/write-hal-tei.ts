import { issuedDate } from '../../record/dates.ts';
import { type EntryType, entryTypeOf } from '../../record/entry-types.ts';
import { arxivIdOf, doiOf, pubmedIdOf } from '../../record/identifiers.ts';
import { displayName, type Person } from '../../record/people.ts';
import { type BibRecord, fieldText, keywordsOf } from '../../record/record.ts';
import { issuerOf, pageLinks } from '../crosswalk/crosswalk.ts';
import { genreTerms } from '../crosswalk/genres.ts';
import { orcidIn, peopleIn } from '../crosswalk/person-text.ts';
import { element, textElement, type Xml, type XmlContent } from '../xml/write-xml.ts';
import { countryOf, languageOf } from './codes.ts';

/** HAL's own type for a thesis needs a supervisor, which no record holds. */
const TYPOLOGY: Partial<Record<EntryType, string>> = {
  article: 'ART',
  inproceedings: 'COMM',
  conference: 'COMM',
  book: 'OUV',
  proceedings: 'OUV',
  inbook: 'COUV',
  incollection: 'COUV',
  techreport: 'REPORT',
  unpublished: 'UNDEFINED',
};

/** The record's fields that the TEI holds. */
export const TEI_FIELDS: readonly string[] = `
  type title subtitle author author_list editor editor_list abstract keywords language note categories
  journal booktitle series volume number pages year month day publisher address institution school
  doi eprint archiveprefix pubmed isbn issn url urllink`
  .trim()
  .split(/\s+/);

export interface HalDeposit {
  readonly identifier: string;
  /** HAL's codes, such as `info.info-dl`. */
  readonly domains: readonly string[];
  readonly fileNames: readonly string[];
  /** For a record that names no language. */
  readonly language: string;
  /** The AuréHAL structure of authors who have no affiliation of their own. */
  readonly structure?: number;
}

export function typologyOf(record: BibRecord): string {
  return TYPOLOGY[entryTypeOf(record)] ?? 'OTHER';
}

export function writeHalTei(record: BibRecord, deposit: HalDeposit): Xml {
  const text = (field: string): string => fieldText(record, field);
  const lang = { 'xml:lang': languageOf(text('language')) ?? deposit.language };
  const authors = peopleIn(record, 'author');
  const places = [...new Set(authors.flatMap(({ affiliation }) => affiliation ?? []))];
  const structureOf = ({ affiliation }: Person): string | undefined =>
    affiliation
      ? `#localStruct-${places.indexOf(affiliation) + 1}`
      : deposit.structure?.toString().replace(/^/, '#struct-');
  const files = deposit.fileNames.map((target, at) =>
    element('ref', { type: 'file', subtype: 'author', n: at === 0 ? 1 : 0, target }),
  );
  const keywords = keywordsOf(record).map((keyword) => element('term', lang, keyword));

  const description = wrap('biblFull', [
    files.length > 0 && wrap('editionStmt', wrap('edition', files)),
    wrap('notesStmt', notes(record)),
    wrap(
      'sourceDesc',
      wrap('biblStruct', [
        wrap('analytic', [
          element('title', lang, text('title')),
          textElement('title', text('subtitle'), { ...lang, type: 'sub' }),
          authors.map((person) => author(person, structureOf(person))),
        ]),
        host(record, deposit.identifier),
        typed('idno', { doi: doiOf(record), arxiv: arxivIdOf(record), pubmed: pubmedIdOf(record) }),
        pageLinks(record).map((url) => element('ref', { type: 'seeAlso' }, url)),
      ]),
    ),
    wrap('profileDesc', [
      wrap('langUsage', element('language', { ident: lang['xml:lang'] })),
      wrap('textClass', [
        keywords.length > 0 && element('keywords', { scheme: 'author' }, keywords),
        deposit.domains.map((n) => element('classCode', { scheme: 'halDomain', n })),
        element('classCode', { scheme: 'halTypology', n: typologyOf(record) }),
      ]),
      textElement('abstract', text('abstract'), lang),
    ]),
  ]);
  const back =
    places.length > 0 && wrap('back', element('listOrg', { type: 'structures' }, places.map(localStructure)));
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

/** HAL demands these flags. What is published in a journal or in proceedings is taken to be reviewed. */
function notes(record: BibRecord): XmlContent {
  const typology = typologyOf(record);
  const flags = {
    audience: 1, // "Not specified"
    popular: 0,
    ...(['ART', 'COMM'].includes(typology) && { peer: 1 }),
    ...(typology === 'COMM' && { invited: 0, proceedings: 1 }),
    ...(typology === 'REPORT' && { report: 6 }), // "Research report"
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

function host(record: BibRecord, identifier: string): Xml {
  const text = (field: string): string => fieldText(record, field);
  const [typology, date, address] = [typologyOf(record), issuedDate(record), text('address')];
  const atMeeting = typology === 'COMM';
  const scopes = {
    serie: text('series'),
    volume: text('volume'),
    issue: text('number'),
    pp: text('pages').replace(/-+/g, '-'),
  };
  return wrap('monogr', [
    typed('idno', { isbn: text('isbn'), issn: text('issn'), localRef: identifier }),
    typed('title', { j: text('journal'), m: atMeeting ? '' : text('booktitle') }, 'level'),
    atMeeting &&
      wrap('meeting', [
        textElement('title', text('booktitle')),
        typed('date', { start: date }),
        textElement('settlement', address.split(',')[0]),
        country(address),
      ]),
    peopleIn(record, 'editor').map((person) => wrap('editor', displayName(person))),
    wrap('imprint', [
      textElement('publisher', typology === 'REPORT' ? text('publisher') : issuerOf(record)),
      !atMeeting && textElement('pubPlace', address),
      typed('biblScope', scopes, 'unit'),
      typed('date', { datePub: date }),
    ]),
    typology === 'REPORT' && typed('authority', { institution: text('institution') }),
  ]);
}

function country(address: string): Xml | undefined {
  const key = countryOf(address);
  return key ? element('country', { key }) : undefined;
}

function localStructure(name: string, at: number): Xml {
  const place = country(name);
  const attributes = { type: 'institution', 'xml:id': `localStruct-${at + 1}` };
  return element('org', attributes, wrap('orgName', name), place && wrap('desc', wrap('address', place)));
}
