import { acceptedDate, issuedDate } from '../../record/dates.ts';
import { type Funding, fundingOf } from '../../record/funding.ts';
import { type Genre, genreOf } from '../../record/genre.ts';
import { doiOf, normalRor } from '../../record/identifiers.ts';
import type { ArticleVersion, ItemFile } from '../../record/item-file.ts';
import { recogniseLicence } from '../../record/licences.ts';
import { givenNames, invertedName, type Person } from '../../record/people.ts';
import { type BibRecord, fieldText, fullTitleOf, isEmpty, isJsonObject, keywordsOf } from '../../record/record.ts';
import type { JsonObject, JsonValue } from '../../record/record.ts';
import { ISSUER_FIELDS, issuerOf, pageLinks } from '../crosswalk/crosswalk.ts';
import { labelled, labelledNotes, moreAuthorsNote } from '../crosswalk/labelled-notes.ts';
import { creatorsIn, orcidIn, peopleIn } from '../crosswalk/person-text.ts';
import { firstFilled, MORE_AUTHORS_PART } from '../crosswalk/record-parts.ts';
import { languageOf } from '../hal-tei/codes.ts';

export const CRATE_NAME = 'ro-crate-metadata.json';

const ALWAYS_HELD = `type title subtitle author author_list author_list.orcid author_list.affiliation author_list.ror
  editor editor_list editor_list.orcid collaboration abstract keywords note license volume number pages
  year month day date_accepted peer_reviewed funding_list eventtitle eventdate venue doi issn url urllink`.split(/\s+/);

/** The parts of this record that the crate holds. */
export function crateParts(record: BibRecord): string[] {
  return [
    ...ALWAYS_HELD,
    MORE_AUTHORS_PART,
    ...firstFilled(record, 'journal', 'booktitle'),
    ...firstFilled(record, ...ISSUER_FIELDS),
    ...(labelledNotes(record, ['pubstate']).length > 0 ? ['pubstate'] : []),
  ];
}

/** NISO's names for the versions of an article, each with its COAR code. */
const VERSIONS: Partial<Record<ArticleVersion, readonly [label: string, code: string]>> = {
  submitted: ['SMUR', 'c_71e4c1898caa6e32'],
  accepted: ['AM', 'c_ab4af688f83e57aa'],
  published: ['VoR', 'c_970fb48d4fbd8a85'],
};

/** JPCOAR's resource types, each with its COAR code. It has none for a preprint. */
const TYPES: Partial<Record<Genre, readonly [label: string, code: string]>> = {
  article: ['journal article', 'c_6501'],
  book: ['book', 'c_2f33'],
  booklet: ['book', 'c_2f33'],
  conference: ['conference paper', 'c_5794'],
  inbook: ['book part', 'c_3248'],
  incollection: ['book part', 'c_3248'],
  inproceedings: ['conference paper', 'c_5794'],
  manual: ['technical documentation', 'c_71bd'],
  mastersthesis: ['master thesis', 'c_bdcc'],
  phdthesis: ['doctoral thesis', 'c_db06'],
  proceedings: ['conference proceedings', 'c_f744'],
  techreport: ['technical report', 'c_18gh'],
  unpublished: ['manuscript', 'c_0040'],
  preprint: ['manuscript', 'c_0040'],
  dataset: ['dataset', 'c_ddb1'],
  software: ['software', 'c_5ce6'],
  patent: ['patent', 'c_15cd'],
};

export interface WekoDeposit {
  readonly identifier: string;
  /** The numbers of the indexes that are to hold the item. */
  readonly indexes: readonly string[];
  readonly files: readonly Pick<ItemFile, 'name' | 'mediaType'>[];
  /** JPCOAR has one version for a whole item. */
  readonly articleVersion?: ArticleVersion;
  /** For a record that names no language. */
  readonly language: string;
  /** The day from which the item may be shown. */
  readonly opensOn: string;
}

/** An RO-Crate in the JPCOAR terms of WEKO's stock mappings, with the `wk:` instructions that its importer demands. */
export function writeWekoCrate(record: BibRecord, deposit: WekoDeposit): JsonObject {
  const text = (field: string): string => fieldText(record, field);
  const language = languageOf(text('language')) ?? deposit.language;
  const worded = (value: string, more: JsonObject = {}): JsonObject[] => (value ? [{ value, language, ...more }] : []);
  const plain = (value = ''): JsonObject | undefined => (value ? { value } : undefined);
  const named = (person: Person, nameTerm: string): JsonObject => ({
    '@type': person.corporate ? 'Organization' : 'Person',
    [nameTerm]: worded(invertedName(person)),
    'jpcoar:familyName': person.corporate ? [] : worded(person.last),
    'jpcoar:givenName': worded(givenNames(person)),
    'jpcoar:nameIdentifier': nameIdentifier('ORCID', 'https://orcid.org/', orcidIn(person.orcid ?? '')),
  });
  const affiliationOf = ({ affiliation = '', ror = '' }: Person): JsonObject => ({
    'jpcoar:affiliationName': worded(affiliation),
    'jpcoar:nameIdentifier': nameIdentifier('ROR', 'https://ror.org/', normalRor(ror).slice(-9)),
  });
  const related = (relationType: string, identifierType: string, value: string): JsonObject => ({
    relationType,
    'jpcoar:relatedIdentifier': { value, identifierType },
  });
  const [type, code] = TYPES[genreOf(record)] ?? ['other', 'c_1843'];
  const [firstPage, lastPage] = text('pages').split(/\s*[-‐-―]+\s*/);
  const [date, doi] = [issuedDate(record), doiOf(record)];
  const [version, versionCode] = (deposit.articleVersion && VERSIONS[deposit.articleVersion]) ?? [];
  const conference = {
    'jpcoar:conferenceName': worded(text('eventtitle')),
    'jpcoar:conferencePlace': worded(text('venue')),
  };

  return flattened({
    '@id': './',
    '@type': 'Dataset',
    name: fullTitleOf(record),
    description: text('abstract') || fullTitleOf(record),
    datePublished: deposit.opensOn,
    'wk:index': deposit.indexes,
    'wk:publishStatus': 'public',
    'dc:title': worded(fullTitleOf(record)),
    'dc:type': { value: type, 'rdf:resource': `http://purl.org/coar/resource_type/${code}` },
    'jpcoar:creator': creatorsIn(record).map((person) => ({
      ...named(person, 'jpcoar:creatorName'),
      'jpcoar:affiliation': person.affiliation || person.ror ? [affiliationOf(person)] : [],
    })),
    'jpcoar:contributor': peopleIn(record, 'editor').map((person) => ({
      ...named(person, 'jpcoar:contributorName'),
      contributorType: 'Editor',
    })),
    'datacite:description': [
      ...worded(text('abstract'), { descriptionType: 'Abstract' }),
      ...notesOf(record).flatMap((note) => worded(note, { descriptionType: 'Other' })),
    ],
    'jpcoar:subject': keywordsOf(record).flatMap((keyword) => worded(keyword, { subjectScheme: 'Other' })),
    'dc:publisher': worded(issuerOf(record)),
    'dc:rights': worded(text('license'), { 'rdf:resource': recogniseLicence(text('license'))?.url }),
    'datacite:date': [
      { value: date, dateType: 'Issued' },
      { value: acceptedDate(record), dateType: 'Accepted' },
    ].filter(({ value }) => value),
    'oaire:version': version && { value: version, 'rdf:resource': `http://purl.org/coar/version/${versionCode}` },
    'jpcoar:fundingReference': fundingOf(record).map((funding) => ({
      'jpcoar:funderName': worded(funding.funder),
      'jpcoar:funderIdentifier': funderIdentifier(funding),
      'jpcoar:awardNumber': plain(funding.grant),
    })),
    'jpcoar:conference': text('eventtitle') || text('venue') ? [conference] : [],
    // Not `identifier`, which would name an item to be updated.
    'jpcoar:identifier': [{ value: deposit.identifier, identifierType: 'URI' }],
    'jpcoar:relation': [
      ...(doi ? [related('isVersionOf', 'DOI', `https://doi.org/${doi}`)] : []),
      ...pageLinks(record).map((url) => related('isVersionOf', 'URI', url)),
    ],
    'jpcoar:sourceTitle': worded(text('journal') || text('booktitle')),
    'jpcoar:sourceIdentifier': text('issn') ? [{ value: text('issn'), identifierType: 'ISSN' }] : [],
    'jpcoar:volume': plain(text('volume')),
    'jpcoar:issue': plain(text('number')),
    'jpcoar:pageStart': plain(firstPage),
    'jpcoar:pageEnd': plain(lastPage),
    hasPart: deposit.files.map(({ name, mediaType }) => ({
      '@id': name,
      '@type': 'File',
      name,
      'jpcoar:mimeType': mediaType,
      'dcterms:accessRights': 'open_access',
    })),
  });
}

/** The stock mapping has the parts of a conference's date mixed up, so that is a note too. */
function notesOf(record: BibRecord): string[] {
  return [
    fieldText(record, 'note'),
    ...(genreOf(record) === 'preprint' ? [labelled('subtype', 'Preprint')] : []),
    ...moreAuthorsNote(record),
    ...labelledNotes(record, ['eventdate', 'pubstate', 'peer_reviewed']),
  ];
}

function nameIdentifier(nameIdentifierScheme: string, resolver: string, value: string): JsonObject[] {
  return value ? [{ value, nameIdentifierScheme, nameIdentifierURI: resolver + value }] : [];
}

function funderIdentifier({ funder_id }: Funding): JsonObject | undefined {
  if (normalRor(funder_id)) return { value: normalRor(funder_id), funderIdentifierType: 'ROR' };
  const funderIdentifierType = funder_id.includes('10.13039/') ? 'Crossref Funder' : 'Other';
  return funder_id ? { value: funder_id, funderIdentifierType } : undefined;
}

/** RO-Crate has no nested objects: each is an entity of the graph, and is referred to by its id. */
function flattened(root: JsonObject): JsonObject {
  const graph: JsonObject[] = [];
  const reference = (value: JsonValue | undefined): JsonValue | undefined => {
    if (Array.isArray(value)) return value.map(reference) as JsonValue[];
    if (!isJsonObject(value)) return value;
    const filled = Object.entries(value).filter(([, member]) => !isEmpty(member));
    const members = Object.fromEntries(filled.map(([name, member]) => [name, reference(member)]));
    const entity = { '@id': `#${graph.length}`, '@type': 'PropertyValue', ...members };
    graph.push(entity);
    return { '@id': entity['@id'] };
  };
  const about = reference(root);
  const conformsTo = { '@id': 'https://w3id.org/ro/crate/1.1' };
  return {
    '@context': ['https://w3id.org/ro/crate/1.1/context', { wk: 'http://purl.org/wk/v1/wk-context.jsonld' }],
    '@graph': [{ '@id': CRATE_NAME, '@type': 'CreativeWork', conformsTo, about }, ...graph.reverse()],
  };
}
