import { type BibRecord, fieldText } from './record.ts';

/** The bare, lower-case DOI, or `''`. */
export function doiOf(record: BibRecord): string {
  const written = fieldText(record, 'doi');
  const text = /^https?:/i.test(written) ? percentDecoded(written) : written;
  const doi = /\b10\.\d{4,9}\/\S{1,300}/.exec(text)?.[0] ?? '';
  return doi
    .replaceAll('\\_', '_')
    .replace(/[.,;]$/, '')
    .toLowerCase();
}

const ARXIV_ID =
  /^(?:arxiv:\s*|https?:\/\/(?:www\.)?arxiv\.org\/(?:abs|pdf)\/|10\.48550\/arxiv\.)?(\d{4}\.\d{4,5}|[a-z-]{2,20}(?:\.[a-z]{2})?\/\d{7})(?:v\d+)?(?:\.pdf)?$/;

/** The arXiv id without its version, or `''`. */
export function arxivIdOf(record: BibRecord): string {
  const archive = (fieldText(record, 'archiveprefix') || fieldText(record, 'eprinttype') || 'arxiv').toLowerCase();
  const eprint = archive === 'arxiv' ? fieldText(record, 'eprint') : '';
  for (const text of [eprint, fieldText(record, 'arxiv'), fieldText(record, 'doi'), fieldText(record, 'url')]) {
    const id = text && ARXIV_ID.exec(text.toLowerCase())?.[1];
    if (id) return id;
  }
  return '';
}

export function pubmedIdOf(record: BibRecord): string {
  const text = fieldText(record, 'pubmed') || fieldText(record, 'pmid');
  return /^(?:pmid:?\s*|https?:\/\/\S{1,60}\/)?0*([1-9]\d{0,9})\/?$/i.exec(text)?.[1] ?? '';
}

/** A ROR id in its full form, such as `https://ror.org/052gg0110`, or `''` if the text is not one. */
export function normalRor(text: string): string {
  const id = /^(?:(?:https?:\/\/)?(?:www\.)?ror\.org\/|ror: ?)?(0[a-z\d]{6}\d\d)\/?$/i.exec(text.trim())?.[1];
  return id ? `https://ror.org/${id.toLowerCase()}` : '';
}

/** Normalised and prefixed, as in `doi:10.5555/1`, so that they compare as text. */
export function identifiersOf(record: BibRecord): string[] {
  const found = { doi: doiOf(record), arxiv: arxivIdOf(record), pubmed: pubmedIdOf(record) };
  return Object.entries(found).flatMap(([scheme, id]) => (id ? [`${scheme}:${id}`] : []));
}

/** Text that is not valid percent-encoding is returned as it is. */
export function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
