import { acceptedDate, issuedDate } from '../../record/dates.ts';
import { type Funding, fundingOf } from '../../record/funding.ts';
import { invertedName, type Person } from '../../record/people.ts';
import { type BibRecord, fieldText, fullTitleOf, keywordsOf } from '../../record/record.ts';
import { issuerOf, type ItemLinks, schemaLocation } from '../crosswalk/crosswalk.ts';
import { isWebAddress } from '../crosswalk/identifier-text.ts';
import { peopleIn } from '../crosswalk/person-text.ts';
import { DC_NAMESPACE, DCTERMS_NAMESPACE } from '../dublin-core/statements.ts';
import { COAR_ACCESS, type CoarTerm, coarTypeOf, OTHER_TYPE } from '../openaire/coar.ts';
import {
  doiLink,
  type FileAccess,
  fileAccessOf,
  funderLink,
  languageCodes,
  listed,
  orcidLink,
  UNTITLED,
} from '../openaire/open-access.ts';
import { element, textElement, type Xml, type XmlAttributes, type XmlContent } from '../xml/write-xml.ts';

const NAMESPACE = 'http://www.rioxx.net/schema/v3.0/rioxx/';
const SCHEMA = `${NAMESPACE}rioxx.xsd`;
const NAMESPACES = {
  xmlns: NAMESPACE,
  'xmlns:rioxxterms': 'http://www.rioxx.net/schema/v3.0/rioxxterms/',
  'xmlns:dc': DC_NAMESPACE,
  'xmlns:dcterms': DCTERMS_NAMESPACE,
  ...schemaLocation(NAMESPACE, SCHEMA),
};
/** The language and a creator are mandatory. These are ISO 639's and Rioxx's own values for ones that are not known. */
const [UNDETERMINED, UNKNOWN] = ['und', 'unknown'];

/** Rioxx, the Research Outputs Metadata Schema, version 3. */
export const rioxx = { namespace: NAMESPACE, schema: SCHEMA, write: writeRioxx };

function writeRioxx(record: BibRecord, links: ItemLinks = {}): Xml {
  const type = coarTypeOf(record);
  const languages = languageCodes(record);
  const pdf = fieldText(record, 'pdflink');
  return element(
    'rioxx',
    NAMESPACES,
    textElement('dc:identifier', links.landingPage),
    textElement('dc:title', fullTitleOf(record)) ?? element('dc:title', {}, UNTITLED),
    element('dc:type', {}, type.uri),
    (languages.length > 0 ? languages : [UNDETERMINED]).map((code) => element('dc:language', {}, code)),
    textElement('dc:description', fieldText(record, 'abstract')),
    keywordsOf(record).map((keyword) => textElement('dc:subject', keyword)),
    textElement('dc:source', sourceOf(record)),
    textElement('dcterms:dateAccepted', acceptedDate(record)),
    textElement('rioxxterms:publication_date', issuedDate(record)),
    peopleElements(record),
    agent('rioxxterms:publisher', issuerOf(record)),
    fundingOf(record).map(grantElement),
    fileAccessOf(record, links).map((file) => relationElement(file, type, links)),
    textElement('rioxxterms:ext_relation', doiLink(fieldText(record, 'doi')), { rel: 'cite-as', coar_type: type.uri }),
    isWebAddress(pdf) && element('rioxxterms:ext_relation', { rel: 'item', coar_type: type.uri }, pdf),
  );
}

/** The journal or book that the work is part of, by its number if it has one. */
function sourceOf(record: BibRecord): string | undefined {
  if (fieldText(record, 'journal')) return listed(record, 'issn')[0] ?? fieldText(record, 'journal');
  if (!fieldText(record, 'booktitle') && !fieldText(record, 'chapter')) return undefined;
  return listed(record, 'isbn')[0] ?? listed(record, 'issn')[0] ?? fieldText(record, 'booktitle');
}

/** The editors of a work with no authors are its creators. */
function peopleElements(record: BibRecord): XmlContent {
  const named = (field: 'author' | 'editor'): Person[] => peopleIn(record, field).filter(invertedName);
  const [authors, editors] = [named('author'), named('editor')];
  const creators = (authors.length > 0 ? authors : editors).map((person, at) =>
    agent('rioxxterms:creator', invertedName(person), orcidLink(person), {
      'first-named-author': at === 0 ? 'true' : undefined,
    }),
  );
  return [
    creators.some(Boolean) ? creators : agent('rioxxterms:creator', UNKNOWN),
    authors.length > 0 &&
      editors.map((person) => agent('rioxxterms:contributor', invertedName(person), orcidLink(person))),
  ];
}

function agent(tag: string, text: string, id?: string, attributes: XmlAttributes = {}): Xml | undefined {
  const name = textElement('rioxxterms:name', text);
  return name && element(tag, attributes, name, textElement('rioxxterms:id', id));
}

/** Rioxx has no place for a funder without a grant, or for a grant without a funder. */
function grantElement({ funder, funder_id: id, grant }: Funding): Xml | undefined {
  const attributes = { funder_name: funder || undefined, funder_id: funderLink(id) };
  return Object.values(attributes).some(Boolean) ? textElement('rioxxterms:grant', grant, attributes) : undefined;
}

/** An `item` must be a download. A closed file's terms are therefore attached to the landing page instead. */
function relationElement(file: FileAccess, type: CoarTerm, { landingPage }: ItemLinks): Xml | undefined {
  const isOpen = file.access === COAR_ACCESS.open;
  return textElement('dc:relation', isOpen ? file.href : landingPage, {
    rel: isOpen ? 'item' : 'describedby',
    type: isOpen ? file.mediaType : undefined,
    coar_type: (file.isSupplement ? OTHER_TYPE : type).uri,
    coar_version: file.version?.uri,
    resource_exposed_date: file.embargoUntil,
    access_rights: file.access.uri,
    license_ref: file.licence?.url,
  });
}
