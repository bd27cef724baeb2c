import { issuedDate } from '../../record/dates.ts';
import { type EntryType, entryTypeOf } from '../../record/entry-types.ts';
import { doiOf } from '../../record/identifiers.ts';
import type { ItemFile } from '../../record/item-file.ts';
import { givenNames, invertedName, type Person } from '../../record/people.ts';
import { type BibRecord, fieldText, fullTitleOf, isEmpty, isJsonObject, keywordsOf } from '../../record/record.ts';
import type { JsonObject, JsonValue } from '../../record/record.ts';
import { issuerOf, pageLinks } from '../crosswalk/crosswalk.ts';
import { peopleIn } from '../crosswalk/person-text.ts';
import { languageOf } from '../hal-tei/codes.ts';

export const CRATE_NAME = 'ro-crate-metadata.json';

/** The record's fields that the crate holds. */
export const CRATE_FIELDS: readonly string[] = `
  type title subtitle author author_list editor editor_list abstract keywords note license
  journal booktitle volume number pages year month day publisher doi issn url urllink`
  .trim()
  .split(/\s+/);

/** JPCOAR's resource types, each with its COAR code. */
const TYPES: Partial<Record<EntryType, readonly [label: string, code: string]>> = {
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
};

export interface WekoDeposit {
  readonly identifier: string;
  /** The numbers of the indexes that are to hold the item. */
  readonly indexes: readonly string[];
  readonly files: readonly Pick<ItemFile, 'name' | 'mediaType'>[];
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
  });
  const related = (relationType: string, identifierType: string, value: string): JsonObject => ({
    relationType,
    'jpcoar:relatedIdentifier': { value, identifierType },
  });
  const [type, code] = TYPES[entryTypeOf(record)] ?? ['other', 'c_1843'];
  const [firstPage, lastPage] = text('pages').split(/\s*[-‐-―]+\s*/);
  const [date, doi] = [issuedDate(record), doiOf(record)];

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
    'jpcoar:creator': peopleIn(record, 'author').map((person) => named(person, 'jpcoar:creatorName')),
    'jpcoar:contributor': peopleIn(record, 'editor').map((person) => ({
      ...named(person, 'jpcoar:contributorName'),
      contributorType: 'Editor',
    })),
    'datacite:description': [
      ...worded(text('abstract'), { descriptionType: 'Abstract' }),
      ...worded(text('note'), { descriptionType: 'Other' }),
    ],
    'jpcoar:subject': keywordsOf(record).flatMap((keyword) => worded(keyword, { subjectScheme: 'Other' })),
    'dc:publisher': worded(issuerOf(record)),
    'dc:rights': worded(text('license')),
    'datacite:date': date ? [{ value: date, dateType: 'Issued' }] : [],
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
