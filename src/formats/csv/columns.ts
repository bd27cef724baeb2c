import { namesIn, TEXT_FIELDS } from '../../record/field-definitions.ts';
import { EXACT_VALUES } from '../list/exact-values.ts';

export interface Column {
  /** One of our fields, or a name starting with ":" for a value that needs more reading. */
  readonly field: string;
  readonly known: boolean;
  /** Of several columns for one field, the lowest rank with a value is used. */
  readonly rank: number;
}

/**
 * Headings of Zotero, Scopus, Web of Science, PubMed, Google Scholar, IEEE Xplore and others, for the columns that are
 * not simply one bibliographic field. The other headings are in the field definitions.
 */
const HEADINGS: Record<string, string> = {
  refid: 'citation key|citekey|bibtex key|key|eid|ut (unique wos id)|ut (unique id)|UT',
  ':type':
    'type|item type|entry type|document type|DT|reference type|publication type|PT|content type|doctype|document identifier',
  ':group': 'group authors|CA',
  ':container':
    'publication title|source title|SO|journal/book|publication|journal name|journal title|venue|periodical full|primary_location.source.display_name',
  ':date': 'date|publication date|PD|date published|published|issued',
  ':first_page': 'page start|start page|first page|BP|biblio.first_page',
  ':last_page': 'page end|end page|last page|EP|biblio.last_page',
  ':article_number': 'art. no.|article number|AR',
  ':publisher': 'publisher|PU',
  ':funders': 'funders|funding details|funding orgs|FU|funder',
  annote: 'notes',
  file: 'file attachments',
};

const OUR_FIELDS = [...TEXT_FIELDS, 'refid', 'repo_submissionid', EXACT_VALUES];
const isTag = (heading: string): boolean => /^[A-Z]{2}$/.test(heading);
const COLUMNS = new Map<string, Column>([
  ...OUR_FIELDS.map((field) => [squeezed(field), { field, known: true, rank: 0 }] as const),
  ...[...namesIn('csv'), ...Object.entries(HEADINGS)].flatMap(([field, headings]) =>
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
  // `venue` is the journal, except beside columns for both that and an event, as in our own exports.
  const has = (...names: string[]): boolean => headings.some((heading) => names.includes(squeezed(heading)));
  const venueIsPlace = has('journal', 'booktitle') && has('eventtitle', 'eventdate');
  return headings.map((heading, index) => {
    if (venueIsPlace && squeezed(heading) === 'venue') return { field: 'venue', known: true, rank: 0 };
    const column = columnFor(heading, usesTags);
    return column.field ? column : { ...column, field: `column_${index + 1}` };
  });
}

function squeezed(heading: string): string {
  return heading.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
}
