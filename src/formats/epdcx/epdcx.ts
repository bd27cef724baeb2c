import { peerReviewOf } from '../../record/publication-state.ts';
import type { BibRecord } from '../../record/record.ts';
import { type Crosswalk, type ParsedMetadata, type ItemLinks } from '../crosswalk/crosswalk.ts';
import { genreTerms } from '../crosswalk/genres.ts';
import { isWebAddress } from '../crosswalk/identifier-text.ts';
import { readDcStatements } from '../dublin-core/read-statements.ts';
import { DC_NAMESPACE, type DcStatement, dcStatements, DCTERMS_NAMESPACE } from '../dublin-core/statements.ts';
import { childOf, childrenOf, descendantsOf, textOf, type XmlNode } from '../xml/read-xml.ts';
import { element, textElement, type Xml, type XmlAttributes } from '../xml/write-xml.ts';

const NAMESPACE = 'http://purl.org/eprint/epdcx/2006-11-16/';
const EPRINT = 'http://purl.org/eprint/';

/** Where a term is not the simple element of the same name. DSpace takes `available` for the date of issue. */
const PROPERTIES: Readonly<Record<string, string>> = {
  abstract: `${DCTERMS_NAMESPACE}abstract`,
  issued: `${DCTERMS_NAMESPACE}available`,
  dateAccepted: `${DCTERMS_NAMESPACE}dateAccepted`,
  isPartOf: `${DCTERMS_NAMESPACE}isPartOf`,
  hasFormat: `${DCTERMS_NAMESPACE}hasFormat`,
  contributor: 'http://www.loc.gov/loc.terms/relators/EDT',
  bibliographicCitation: `${EPRINT}terms/bibliographicCitation`,
};
/** SWAP describes the work, and apart from it the expression: this version of the work. */
const OF_THE_WORK = new Set(['title', 'abstract', 'creator', 'subject', 'identifier']);

function statement(property: string, attributes: XmlAttributes, value?: Xml): Xml {
  return element('epdcx:statement', { 'epdcx:propertyURI': property, ...attributes }, value);
}

function literal({ term, value }: DcStatement, genre: string): Xml {
  const scheme = {
    language: { 'epdcx:vesURI': `${DCTERMS_NAMESPACE}RFC3066` },
    type: { 'epdcx:vesURI': `${EPRINT}terms/Type`, 'epdcx:valueURI': `${EPRINT}type/${genre}` },
  }[term];
  // An origin id is left untyped: DSpace then keeps it as a plain identifier, and shows it in receipts.
  const syntax = term === 'issued' ? 'W3CDTF' : term === 'identifier' && isWebAddress(value) && 'URI';
  const text = textElement('epdcx:valueString', value, syntax ? { 'epdcx:sesURI': DCTERMS_NAMESPACE + syntax } : {});
  return statement(PROPERTIES[term] ?? DC_NAMESPACE + term, scheme ?? {}, text);
}

function reviewStatus(record: BibRecord): Xml[] {
  const isReviewed = peerReviewOf(record);
  const status = `${EPRINT}status/${isReviewed ? '' : 'Non'}PeerReviewed`;
  const value = { 'epdcx:vesURI': `${EPRINT}terms/Status`, 'epdcx:valueURI': status };
  return isReviewed === undefined ? [] : [statement(`${EPRINT}terms/status`, value)];
}

function write(record: BibRecord, links?: ItemLinks): Xml {
  const statements = dcStatements(record, links);
  const description = (entity: 'ScholarlyWork' | 'Expression', ...more: Xml[]): Xml =>
    element(
      'epdcx:description',
      { 'epdcx:resourceId': entity },
      statement(`${DC_NAMESPACE}type`, { 'epdcx:valueURI': `${EPRINT}entityType/${entity}` }),
      statements
        .filter(({ term }) => OF_THE_WORK.has(term) === (entity === 'ScholarlyWork'))
        .map((each) => literal(each, genreTerms(record).swap)),
      more,
    );
  return element(
    'epdcx:descriptionSet',
    { 'xmlns:epdcx': NAMESPACE },
    description('ScholarlyWork', statement(`${EPRINT}terms/isExpressedAs`, { 'epdcx:valueRef': 'Expression' })),
    description('Expression', ...reviewStatus(record)),
  );
}

/** Descriptions of agents have names and identifiers of their own, which are not the work's. */
function isOfAnAgent(description: XmlNode): boolean {
  return childrenOf(description).some(({ attributes }) =>
    /entityType\/(Person|Organi[sz]ation)/.test(attributes['valueURI'] ?? ''),
  );
}

function read(root: XmlNode): ParsedMetadata {
  const statements = descendantsOf(root, 'description', NAMESPACE)
    .filter((description) => !isOfAnAgent(description))
    .flatMap((description) => childrenOf(description, 'statement'))
    .map((node) => {
      const term = node.attributes['propertyURI']?.split('/').at(-1) ?? '';
      const value = textOf(childOf(node, 'valueString')) || (node.attributes['valueURI'] ?? '');
      return { term: term === 'EDT' ? 'editor' : term, value };
    });
  return readDcStatements(statements);
}

/** The Scholarly Works Application Profile (SWAP) in Eprints DC XML. */
export const epdcx: Crosswalk = {
  namespace: NAMESPACE,
  schema: `${NAMESPACE}epdcx.xsd`,
  mediaType: 'application/xml',
  write,
  read,
};
