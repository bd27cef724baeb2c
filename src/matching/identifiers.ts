import { arxivIdOf, doiOf, pubmedIdOf } from '../record/identifiers.ts';
import { PREPRINT_DOI } from '../record/preprints.ts';
import { type BibRecord, fieldText } from '../record/record.ts';

/** Each is normalised, or `''`. */
export type Identifiers = {
  /** A publisher's DOI. One paper has only one. */
  readonly doi: string;
  /** The DOI of a preprint server other than arXiv, without its version. */
  readonly preprintDoi: string;
  /** The DOI that a repository gave to its own copy. */
  readonly repositoryDoi: string;
  readonly arxiv: string;
  readonly pubmed: string;
  readonly pmc: string;
};

export const SCHEMES = ['doi', 'pubmed', 'pmc', 'arxiv', 'preprintDoi', 'repositoryDoi'] as const;

const LINK_FIELDS = ['url', 'ee', 'eprint', 'howpublished', 'journal', 'volume', 'note'];
const LONGEST_FIELD = 1000;

const REPOSITORY_DOI = anyOf([
  /(?:5281|6084|13140|17605|5061|7910|17632|17613|2172)\//, // Zenodo, figshare, ResearchGate and other general ones
  /(?:17863|25561|5287|7488|3929|5167|7892|48350|5451|18154|5445|17169|14279|18452|5283|3204|7916|17615|1184)\//, // universities
]);
/** A note that cites another publication gives that one's identifiers. */
const CITES_ANOTHER =
  /errat|corrig|correction|comment|reply|retract|version of|review of|translation of|supplement|reprint|see also|supersede|\b(?:data|code|software)\b/i;
const DOI = /\b10\.\d{4,9}\/[^\s"{}]+/g;
const ARXIV =
  /(?:arxiv(?:\.org\/(?:abs|pdf)\/|[:. ]+(?:preprint |e-prints? )?)|^abs\/)(\d{4}\.\d{4,5}|[a-z-]{2,20}(?:\.[a-z]{2})?\/\d{7})(?!\d)/;
const PUBMED = /(?:\bpmid:? ?|pubmed\.ncbi\.nlm\.nih\.gov\/|\/pubmed\/|europepmc\.org\/\w+\/med\/)([1-9]\d{0,9})\b/;

export function identifiersIn(record: BibRecord): Identifiers {
  const links = LINK_FIELDS.map((field) => linkText(record, field)).filter(Boolean);
  const find = (pattern: RegExp): string => links.map((text) => pattern.exec(text)?.[1]).find(Boolean) ?? '';
  const dois = [withoutPunctuation(doiOf(record)), ...links.flatMap(doisIn)].filter(Boolean);
  const isPubmedEprint = /^(?:pubmed|pmid)$/i.test(fieldText(record, 'eprinttype'));
  const arxiv = arxivIdOf(record) || find(ARXIV);
  return {
    doi: dois.find((doi) => !doi.startsWith('10.48550/') && !PREPRINT_DOI.test(doi) && !REPOSITORY_DOI.test(doi)) ?? '',
    preprintDoi: dois.find((doi) => PREPRINT_DOI.test(doi))?.replace(/[./_-]?v\d+(?:\.[a-z.+-]+)?$/, '') ?? '',
    repositoryDoi: dois.find((doi) => REPOSITORY_DOI.test(doi)) ?? '',
    arxiv: arxiv.replace(/\.[a-z]{2}\//, '/'),
    pubmed: pubmedIdOf(isPubmedEprint ? { pmid: record['eprint'] } : record) || find(PUBMED),
    pmc: /^(?:pmc)?(\d{1,10})$/i.exec(fieldText(record, 'pmcid'))?.[1] ?? find(/\bpmc(\d{4,10})\b/),
  };
}

function linkText(record: BibRecord, field: string): string {
  const text = fieldText(record, field).slice(0, LONGEST_FIELD);
  return field === 'note' && CITES_ANOTHER.test(text) ? '' : text.toLowerCase();
}

/** A publisher's address may go on after the DOI, with a query or the name of a view. */
function doisIn(text: string): string[] {
  const decoded = text.replace(/%[2-7][0-9a-f]/g, (code) => decodeURIComponent(code)).replaceAll('\\_', '_');
  return (decoded.match(DOI) ?? []).flatMap((found) => {
    const doi = withoutPunctuation(found.replace(/[?&].*|#.+|;jsessionid.*/, ''));
    const bare = doi.replace(/(?:\/(?:full|abstract|e?pdf|meta|html|fulltext(?:\.html)?)|\.pdf|\/)$/, '');
    // Oxford University Press adds a number and a file name that cannot be told from the DOI.
    return text.includes('academic.oup.com') ? [] : [bare.slice(0, 300).toWellFormed()];
  });
}

function withoutPunctuation(doi: string): string {
  const bare = doi.replace(/[{}]/g, '').replace(/[.,;\]>]{1,4}$/, '');
  return bare.endsWith(')') && !bare.includes('(') ? bare.slice(0, -1) : bare;
}

function anyOf(prefixes: readonly RegExp[]): RegExp {
  return new RegExp(`^10\\.(?:${prefixes.map(({ source }) => source).join('|')})`);
}
