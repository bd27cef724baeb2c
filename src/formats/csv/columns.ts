import { BIBLIOGRAPHIC_FIELDS } from '../../record/public-record.ts';
import { EXACT_VALUES } from '../list/exact-values.ts';

export interface Column {
  /** One of our fields, or a name starting with ":" for a value that needs more reading. */
  readonly field: string;
  readonly known: boolean;
  /** Of several columns for one field, the lowest rank with a value is used. */
  readonly rank: number;
}

/** Headings of Zotero, Scopus, Web of Science (also its two-letter tags), PubMed, Google Scholar, IEEE Xplore and others. */
const HEADINGS: Record<string, string> = {
  refid: 'citation key|citekey|bibtex key|key|eid|ut (unique wos id)|ut (unique id)|UT',
  ':type':
    'type|item type|entry type|document type|DT|reference type|publication type|PT|content type|doctype|document identifier',
  title: 'article title|document title|item title|paper title|TI|title primary',
  author:
    'author full names|AF|authors|author(s)|author names|AU|book author full names|BF|book authors|BA|creators|authors, primary|authorships.author.display_name',
  ':group': 'group authors|CA',
  editor: 'editors|editor(s)|book editors|BE',
  ':container':
    'publication title|source title|SO|journal/book|publication|journal name|journal title|venue|periodical full|primary_location.source.display_name',
  year: 'publication year|PY|pub year|year published|published year',
  ':date': 'date|publication date|PD|date published|published|issued',
  month: 'published month|publication month',
  volume: 'vol|VL|journal volume|biblio.volume',
  number: 'issue|IS|journal issue|issue number|biblio.issue',
  pages: 'page range|pagination|page numbers|pp',
  ':first_page': 'page start|start page|first page|BP|biblio.first_page',
  ':last_page': 'page end|end page|last page|EP|biblio.last_page',
  ':article_number': 'art. no.|article number|AR',
  doi: 'DI|item doi|doi link',
  url: 'link',
  pdflink: 'pdf link',
  abstract: 'abstract note|AB',
  keywords: 'author keywords|DE|manual tags|tags|index keywords|keywords plus|ID|automatic tags',
  ':publisher': 'publisher|PU',
  address: 'place|publisher city|PI|city',
  series: 'book series title|SE',
  issn: 'SN|issns|eissn|EI',
  isbn: 'BN|isbns',
  pubmed: 'pubmed id|pmid|PM',
  language: 'language of original document|LA',
  annote: 'notes',
  file: 'file attachments',
};

const OUR_FIELDS = [...BIBLIOGRAPHIC_FIELDS, 'refid', 'visibility', 'embargo_until', 'repo_submissionid', EXACT_VALUES];
const isTag = (heading: string): boolean => /^[A-Z]{2}$/.test(heading);
const COLUMNS = new Map<string, Column>([
  ...OUR_FIELDS.filter((field) => !field.endsWith('_list')).map(
    (field) => [squeezed(field), { field, known: true, rank: 0 }] as const,
  ),
  ...Object.entries(HEADINGS).flatMap(([field, headings]) =>
    headings
      .split('|')
      .map(
        (heading, index) =>
          [isTag(heading) ? heading : squeezed(heading), { field, known: true, rank: index + 1 }] as const,
      ),
  ),
]);

/** A column that we do not know becomes a field named after its heading. */
export function columnFor(heading: string, usesTags: boolean): Column {
  const column = (usesTags ? COLUMNS.get(heading.trim().toUpperCase()) : undefined) ?? COLUMNS.get(squeezed(heading));
  const name =
    heading
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu)
      ?.join('_') ?? '';
  return column ?? { field: /^(?:author|editor)_list$/.test(name) ? name.slice(0, 6) : name, known: false, rank: 99 };
}

export function columnsFor(headings: readonly string[]): Column[] {
  const usesTags = headings.some((heading) => /^\s*TI\s*$/i.test(heading));
  return headings.map((heading, index) => {
    const column = columnFor(heading, usesTags);
    return column.field ? column : { ...column, field: `column_${index + 1}` };
  });
}

function squeezed(heading: string): string {
  return heading.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
}
