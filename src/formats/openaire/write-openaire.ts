import { acceptedDate, issuedDate } from '../../record/dates.ts';
import { type Funding, fundingOf } from '../../record/funding.ts';
import { genreOf } from '../../record/genre.ts';
import { givenNames, invertedName, type Person } from '../../record/people.ts';
import { type BibRecord, fieldText, firstText, keywordsOf } from '../../record/record.ts';
import { issuerOf, type ItemLinks, schemaLocation } from '../crosswalk/crosswalk.ts';
import { standardNumbers } from '../crosswalk/identifier-text.ts';
import { peopleIn } from '../crosswalk/person-text.ts';
import { DC_NAMESPACE } from '../dublin-core/statements.ts';
import { element, textElement, type Xml, type XmlContent } from '../xml/write-xml.ts';
import { COAR_ACCESS, coarTypeOf } from './coar.ts';
import {
  type FileAccess,
  fileAccessOf,
  funderLink,
  languageCodes,
  licenceLink,
  listed,
  orcidLink,
  UNTITLED,
} from './open-access.ts';

const NAMESPACE = 'http://namespace.openaire.eu/schema/oaire/';
const SCHEMA = 'https://www.openaire.eu/schema/repo-lit/4.0/openaire.xsd';
const NAMESPACES = {
  'xmlns:oaire': NAMESPACE,
  'xmlns:datacite': 'http://datacite.org/schema/kernel-4',
  'xmlns:dc': DC_NAMESPACE,
  ...schemaLocation(NAMESPACE, SCHEMA),
};
const SCHEME_NAMES: Readonly<Record<string, string>> = { doi: 'DOI', arxiv: 'arXiv', pmid: 'PMID' };

/** The OpenAIRE Guidelines for Literature Repository Managers, version 4. */
export const openaire = { namespace: NAMESPACE, schema: SCHEMA, write: writeOpenaire };

function writeOpenaire(record: BibRecord, links: ItemLinks = {}): Xml {
  const files = fileAccessOf(record, links);
  // An open supplement does not make the paper open.
  const fullText = files.find(({ isSupplement }) => !isSupplement);
  const access = fullText?.access ?? COAR_ACCESS.metadataOnly;
  const embargoEnd = access === COAR_ACCESS.embargoed ? fullText?.embargoUntil : undefined;
  const licence = fullText?.licence ?? licenceLink(fieldText(record, 'license'));
  const genre = genreOf(record);
  const product = genre === 'dataset' || genre === 'software' ? genre : undefined;
  const type = coarTypeOf(record);
  return element(
    'oaire:resource',
    NAMESPACES,
    group('datacite:titles', [
      textElement('datacite:title', fieldText(record, 'title')) ?? element('datacite:title', {}, UNTITLED),
      textElement('datacite:title', fieldText(record, 'subtitle'), { titleType: 'Subtitle' }),
    ]),
    group(
      'datacite:creators',
      peopleIn(record, 'author').map((person) => personElement('creator', person)),
    ),
    group(
      'datacite:contributors',
      peopleIn(record, 'editor').map((person) => personElement('contributor', person)),
    ),
    group('oaire:fundingReferences', fundingOf(record).map(fundingElement)),
    identifierElements(record, links),
    dateElements(record, embargoEnd),
    languageCodes(record).map((code) => element('dc:language', {}, code)),
    textElement('dc:publisher', issuerOf(record)),
    element('oaire:resourceType', { resourceTypeGeneral: product ?? 'literature', uri: type.uri }, type.label),
    textElement('dc:description', fieldText(record, 'abstract')),
    textElement('dc:format', fullText?.mediaType),
    element('datacite:rights', { rightsURI: access.uri }, access.label),
    group(
      'datacite:subjects',
      keywordsOf(record).map((keyword) => textElement('datacite:subject', keyword)),
    ),
    textElement('oaire:licenseCondition', licence?.name, {
      uri: licence?.url,
      startDate: fullText?.embargoUntil ?? (issuedDate(record) || undefined),
    }),
    textElement('oaire:version', fullText?.version?.label, { uri: fullText?.version?.uri }),
    files.map((file) => fileElement(file, product ?? 'fulltext')),
    citationElements(record),
  );
}

/** The schema allows no empty list. */
function group(name: string, members: readonly (Xml | undefined)[]): Xml | undefined {
  return members.some(Boolean) ? element(name, {}, members) : undefined;
}

function personElement(role: 'creator' | 'contributor', person: Person): Xml | undefined {
  const nameType = person.corporate ? 'Organizational' : 'Personal';
  const name = textElement(`datacite:${role}Name`, invertedName(person), { nameType });
  if (!name) return undefined;
  return element(
    `datacite:${role}`,
    { contributorType: role === 'contributor' ? 'Editor' : undefined },
    name,
    textElement('datacite:givenName', givenNames(person)),
    !person.corporate && textElement('datacite:familyName', person.last),
    textElement('datacite:nameIdentifier', orcidLink(person), {
      nameIdentifierScheme: 'ORCID',
      schemeURI: 'https://orcid.org',
    }),
    textElement('datacite:affiliation', person.affiliation),
  );
}

/** The funder's name is mandatory, so a grant number alone is left out. */
function fundingElement({ funder, funder_id: id, grant }: Funding): Xml | undefined {
  const identifier = funderLink(id) ?? id;
  const name = textElement('oaire:funderName', funder || identifier);
  const scheme = identifier.startsWith('https://doi.org/10.13039/') ? 'Crossref Funder ID' : 'Other';
  const funderIdentifierType = identifier.startsWith('https://ror.org/') ? 'ROR' : scheme;
  return (
    name &&
    element(
      'oaire:fundingReference',
      {},
      name,
      textElement('oaire:funderIdentifier', identifier, { funderIdentifierType }),
      textElement('oaire:awardNumber', grant),
    )
  );
}

/** The identifier is that of our copy. The ISSN, and the ISBN of a chapter's book, name what the work is part of. */
function identifierElements(record: BibRecord, { landingPage, identifiers = [] }: ItemLinks): XmlContent {
  const hostSchemes = fieldText(record, 'booktitle') || record['chapter'] ? ['issn', 'isbn'] : ['issn'];
  const own = standardNumbers(record)
    .filter(([scheme]) => !hostSchemes.includes(scheme))
    .map(([scheme, value]) => [SCHEME_NAMES[scheme] ?? scheme.toUpperCase(), value]);
  const urns = identifiers.filter((identifier) => identifier.startsWith('urn:')).map((urn) => ['URN', urn]);
  const hosts = hostSchemes.flatMap((scheme) =>
    listed(record, scheme).map((value) =>
      textElement('datacite:relatedIdentifier', value, {
        relatedIdentifierType: scheme.toUpperCase(),
        relationType: 'IsPartOf',
      }),
    ),
  );
  return [
    textElement('datacite:identifier', landingPage, { identifierType: 'URL' }),
    group(
      'datacite:alternateIdentifiers',
      [...own, ...urns].map(([alternateIdentifierType, value]) =>
        textElement('datacite:alternateIdentifier', value, { alternateIdentifierType }),
      ),
    ),
    group('datacite:relatedIdentifiers', hosts),
  ];
}

/** In these guidelines `Accepted` is the start of an embargo, and `Available` is its end. */
function dateElements(record: BibRecord, embargoEnd: string | undefined): Xml | undefined {
  const dates = {
    Issued: issuedDate(record) || acceptedDate(record),
    Accepted: acceptedDate(record) || (embargoEnd && issuedDate(record)),
    Available: embargoEnd,
  };
  return group(
    'datacite:dates',
    Object.entries(dates).map(([dateType, date]) => textElement('datacite:date', date, { dateType })),
  );
}

function fileElement({ href, mediaType, access, isSupplement }: FileAccess, objectType: string): Xml | undefined {
  return textElement('oaire:file', href, {
    accessRightsURI: access.uri,
    mimeType: mediaType,
    objectType: isSupplement ? 'other' : objectType,
  });
}

function citationElements(record: BibRecord): XmlContent {
  const pages = fieldText(record, 'pages');
  const [, first = pages, last = ''] = /^(\w+) ?[-–]+ ?(\w+)$/.exec(pages) ?? [];
  return Object.entries({
    Title: firstText(record, 'journal', 'booktitle'),
    Volume: fieldText(record, 'volume'),
    Issue: fieldText(record, 'number'),
    StartPage: first,
    EndPage: last,
    Edition: fieldText(record, 'edition'),
    ConferencePlace: fieldText(record, 'venue'),
    ConferenceDate: fieldText(record, 'eventdate').replace('/', ' - '),
  }).map(([part, text]) => textElement(`oaire:citation${part}`, text));
}
