import { type BibRecord, fieldText } from '../../record/record.ts';

type CitationFields = Record<string, string>;

const LABELS = { volume: 'vol.', number: 'no.', chapter: 'ch.', pages: 'pp.' };
/** Longer text is prose rather than a citation, and is not searched. */
const LONGEST_CITATION = 2000;

/** "vol. 12, no. 3, pp. 45-67" */
export function placeInHost(record: BibRecord): string {
  return Object.entries(LABELS)
    .flatMap(([field, label]) => (fieldText(record, field) ? [`${label} ${fieldText(record, field)}`] : []))
    .join(', ');
}

/** "Journal of Examples, vol. 12, pp. 45-67" or "In: A Book, ch. 2", for formats with no fields for these. */
export function hostCitation(record: BibRecord): string {
  const booktitle = fieldText(record, 'booktitle');
  const host = fieldText(record, 'journal') || (booktitle && `In: ${booktitle}`);
  return [host, placeInHost(record)].filter(Boolean).join(', ');
}

const LABELLED = /(?:^|[,;.]? )(vol|no|ch|pp?)\. ?(?=\S)/gi;
const FIELD_LABELLED: CitationFields = { vol: 'volume', no: 'number', ch: 'chapter', p: 'pages', pp: 'pages' };

/** Reads what `hostCitation` writes, and the like from catalogues and OJS: "Journal; Vol. 12 No. 3 (2024); 45-67". */
export function readHostCitation(citation: string): CitationFields {
  if (citation.length > LONGEST_CITATION) return {};
  const [, beforeYear, ojsPages] = /^(.*\d) \(\d{4}\)(?::[^;]*)?(?:; (\S+))?$/.exec(citation) ?? [];
  const [host = '', ...parts] = (beforeYear ?? citation).split(LABELLED);
  const fields: CitationFields = host.startsWith('In: ') ? { booktitle: host.slice(4) } : { journal: host };
  for (let at = 0; at < parts.length; at += 2) {
    fields[FIELD_LABELLED[parts[at]?.toLowerCase() ?? ''] ?? 'pages'] ??= parts[at + 1] ?? '';
  }
  return ojsPages ? { ...fields, pages: ojsPages } : fields;
}

/**
 * EPrints gives the journal only inside a rendered citation:
 * "Müller, Anna (2024) The title. Journal of Examples, 12 (3). pp. 45-67. ISSN 1234-5678".
 */
export function readEprintsCitation(citation: string, title: string, type: string | undefined): CitationFields {
  const at = title ? citation.indexOf(title) : -1;
  const tail = citation.slice(at + title.length).replace(/^\.? /, '');
  if (at < 0 || tail.length > LONGEST_CITATION) return {};
  const found = (pattern: RegExp): string => pattern.exec(tail)?.[1] ?? '';
  const fields = {
    pages: found(/\bpp?\. ([\w-]+)/),
    issn: found(/\bISSN (\d{4}-?\d{3}[\dX])/),
    isbn: found(/\bISBN ([\dX-]{10,17})/),
  };
  if (type === 'incollection') return { ...fields, booktitle: found(/^In: (.+?)\.(?: |$)/) };
  if (type === 'inproceedings') return { ...fields, booktitle: found(/^In: (.+?)(?:, |\.(?: |$))/) };
  if (type?.endsWith('thesis')) {
    return { school: found(/thesis, (.+?)\.(?: \(|$)/), type: tail.startsWith('Masters') ? 'mastersthesis' : type };
  }
  if (type !== 'article') return fields;
  const [, journal = '', volume = '', number = ''] =
    /^(\w.*?)(?:, (\d[\w-]*))?(?: \(([\w /-]+)\))?\.(?: (?:pp?\. |ISSN |\(|\w*\d).*)?$/u.exec(tail) ?? [];
  return { ...fields, journal, volume, number };
}
