import { arxivIdOf, doiOf, pubmedIdOf } from '../../record/identifiers.ts';
import { type BibRecord, fieldText } from '../../record/record.ts';

type IdentifierFields = Record<string, string>;

/** The record's standard numbers by the scheme names that MODS and MARC share. */
export function standardNumbers(record: BibRecord): (readonly [scheme: string, value: string])[] {
  return Object.entries({
    doi: doiAsWritten(fieldText(record, 'doi')),
    arxiv: arxivIdOf({ ...record, doi: '', url: '' }),
    pmid: pubmedIdOf(record),
    pmcid: fieldText(record, 'pmcid'),
    isbn: fieldText(record, 'isbn'),
    issn: fieldText(record, 'issn'),
  }).filter(([, value]) => value);
}

/** The DOI without any prefix, in its original letter case. */
function doiAsWritten(text: string): string {
  const doi = doiOf({ doi: text });
  const at = text.toLowerCase().indexOf(doi);
  return at < 0 ? doi : text.slice(at, at + doi.length);
}

const PREFIXES: IdentifierFields = {
  doi: 'doi:',
  arxiv: 'arXiv:',
  pmid: 'info:pmid/',
  pmcid: 'info:pmcid/',
  isbn: 'urn:isbn:',
  issn: 'urn:issn:',
};

/** The same numbers as text that names its scheme, for formats with one untyped identifier field. */
export function prefixedNumbers(record: BibRecord): string[] {
  return standardNumbers(record).map(([scheme, value]) => `${PREFIXES[scheme]}${value}`);
}

/** The fields that a number of a named scheme fills; none when the scheme is unfamiliar. */
export function fieldsOfNumber(scheme: string, value: string): IdentifierFields | undefined {
  switch (scheme.toLowerCase()) {
    case 'doi':
      return { doi: doiAsWritten(value) };
    case 'arxiv':
      return { eprint: value.replace(/^arxiv:\s*/i, ''), archiveprefix: 'arXiv' };
    case 'pmid':
    case 'pubmed':
      return { pubmed: value };
    case 'pmcid':
    case 'isbn':
    case 'issn':
      return { [scheme.toLowerCase()]: value };
    case 'eissn':
    case 'pissn':
      return { issn: value };
    default:
      return undefined;
  }
}

const NUMBER_FORMS: readonly (readonly [string, RegExp])[] = [
  ['doi', /^(https?:\/\/(?:dx\.)?doi\.org\/10\.\S+|10\.\d{4,9}\/\S+)$/i],
  ['arxiv', /^https?:\/\/(?:www\.)?arxiv\.org\/abs\/(\S+?)(?:v\d+)?$/i],
  ['issn', /^(\d{4}-\d{3}[\dX])$/],
  ['isbn', /^(97[89](?:-?\d){10})$/],
];
const NAMED_NUMBER =
  /^(?:urn:|info:(?:eu-repo\/semantics\/altIdentifier\/)?)?(doi|arxiv|pmid|pmcid|isbn|[ep]?issn)[:/ ] ?(\S.*)$/i;

/** The fields that an untyped identifier fills, if its form shows what it is. */
export function fieldsOfIdentifier(text: string): IdentifierFields | undefined {
  const [, scheme, value] = NAMED_NUMBER.exec(text) ?? [];
  if (scheme && value) return fieldsOfNumber(scheme, value);
  for (const [formScheme, form] of NUMBER_FORMS) {
    const number = form.exec(text)?.[1];
    if (number) return fieldsOfNumber(formScheme, number);
  }
  return undefined;
}

export function isWebAddress(text: string): boolean {
  return /^https?:\/\/\S+$/i.test(text) && URL.canParse(text);
}

const FILE_PATHS = [
  /\.(pdf|docx?|odt|rtf|txt|tex|ps|epub|pptx?|xlsx?|csv|zip|gz)$/i,
  /\/\d+\/\d+\/[^/]+\.[a-z]\w{1,4}$/i, // EPrints: item, document, name
  /\/bitstreams?\/./, // DSpace
  /\/article\/download\/./, // OJS
  /\/\d+\/files\/[^/]+$/, // Invenio and Offprint
  /^\/pdf\/./, // arXiv
];

/** Whether a URL leads to a file rather than to a page about it. Simple Dublin Core does not say. */
export function isFileAddress(url: string): boolean {
  const { pathname } = new URL(url);
  return FILE_PATHS.some((path) => path.test(pathname));
}
