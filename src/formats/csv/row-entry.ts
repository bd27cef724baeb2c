import { isEntryType } from '../../record/entry-types.ts';
import { fieldsWhere } from '../../record/field-definitions.ts';
import { readFundingList } from '../../record/funding.ts';
import { otherGenreNamed } from '../../record/genre.ts';
import type { ReadEntry } from '../../record/list-entry.ts';
import { organisationNamed, parseName, parseNames } from '../../record/names.ts';
import type { Person } from '../../record/people.ts';
import { thesisType } from '../bibtex/bibtex-fields.ts';
import { containerField, publisherField } from '../list/common-fields.ts';
import type { DraftEntry } from '../list/draft-entry.ts';
import { EXACT_VALUES } from '../list/exact-values.ts';
import { composed, withoutMarkup } from '../list/markup.ts';
import type { Column } from './columns.ts';
import { withoutFormulaGuard } from './formula-guard.ts';

/** The first that matches decides: Web of Science says "Article; Book Chapter". */
const TYPES: readonly (readonly [RegExp, string])[] = [
  [/chapter|section|encyclopedia|dictionary/, 'incollection'],
  [/^article; proceedings/, 'article'],
  [/conference|proceedings|^c$/, 'inproceedings'],
  [/article|review|letter|editorial|erratum|correction|survey|abstract|data paper|journal|^note$|^j$/, 'article'],
  [/book|monograph|^b$/, 'book'],
  [/thesis|dissertation/, 'thesis'],
  [/report|working paper/, 'techreport'],
  [/manuscript/, 'unpublished'],
  [/computer ?program|software/, 'software'],
  [/data ?set/, 'dataset'],
  [/patent/, 'patent'],
];
const STATUS_COLUMN = /^repo_(?:status|accessionurl)$/;
/** SpringerLink writes "Ada ByrnePiet van Dijk", which cannot safely be told from "Ada McByrne". */
const RUN_TOGETHER = /^(?!.*(?:[,;|]| and ))[^]*?\p{Ll}{3}\p{Lu}[\p{Ll}.]+ /u;
/** R writes "NA" in an empty cell. It could be a name or a title, but is never one of these. */
const NEVER_NA = new Set([':funders', ...fieldsWhere(({ shape }) => shape)]);
const EXCEL_DAY_ZERO = Date.UTC(1899, 11, 30);

export function rowEntry(columns: readonly Column[], cells: readonly string[], draft: DraftEntry): ReadEntry {
  const filled = columns.flatMap((column, index) => {
    const cell = cells[index] ?? '';
    if (cell.trim() === 'NA' && NEVER_NA.has(column.field)) return [];
    return cell.trim() && !STATUS_COLUMN.test(column.field) ? [{ ...column, cell }] : [];
  });
  for (const { field, cell, rank } of filled.sort((a, b) => a.rank - b.rank)) {
    // Zotero has both "Item Type" and "Type", and the second is a thesis's or a report's kind.
    if (field === ':type' && rank === 2 && draft.has(field)) draft.move(field, 'subtype');
    draft.offer(field, field === EXACT_VALUES ? cell : cellText(cell));
  }
  const container = draft.take(':container');
  const typeName = draft.take(':type');
  const type = typeOf(typeName, draft, container);
  draft.set('type', type);
  if (otherGenreNamed(typeName) === 'preprint') draft.offer('pubstate', 'preprint');
  draft.offerFields({ funding_list: readFundingList(draft.take(':funders')) });
  draft.offer('date_accepted', draft.dateText(withoutSerial(draft.take('date_accepted'))));
  draft.offer(containerField(type), container);
  draft.offer(draft.has(publisherField(type)) ? 'publisher' : publisherField(type), draft.take(':publisher'));
  const groups = draft
    .take(':group')
    .split(';')
    .filter((name) => name.trim());
  if (RUN_TOGETHER.test(draft.text('author')))
    draft.warn('the names of the authors seem to run together. Put a semicolon between each two');
  draft.setPeople('author', [...peopleIn(draft.take('author')), ...groups.map(organisationNamed)]);
  draft.setPeople('editor', peopleIn(draft.take('editor')));
  draft.offerDate(withoutSerial(draft.take(':date')));
  draft.setPages(draft.take(':first_page'), draft.take(':last_page'));
  draft.offer('pages', draft.take(':article_number'));

  for (const field of ['pages', 'number', 'volume', 'pubmed']) {
    draft.offer(field, draft.take(field).replace(/^(\d+)[.,]0+$/, '$1'));
    if (/^(?:\d\d?-[A-Z][a-z]{2}|[A-Z][a-z]{2}-\d\d)$/.test(draft.text(field))) {
      draft.warn(`"${draft.text(field)}" in ${field} looks like a range that a spreadsheet turned into a date`);
    }
  }
  for (const field of ['title', 'abstract']) draft.offer(field, withoutMarkup(draft.take(field)).trim());
  if (draft.text('abstract') === '[No abstract available]') draft.take('abstract');
  draft.offer('keywords', draft.take('keywords').replace(/ ?; */g, ', '));
  return draft.finish();
}

/** Undoes what keeps a spreadsheet from computing a cell: a leading apostrophe, or ="0123". */
function cellText(cell: string): string {
  const text = withoutFormulaGuard(cell.trim()).replace(/^="([^"]*)"$/, '$1');
  return composed(text.replace(/\r\n?/g, '\n'));
}

function typeOf(written: string, draft: DraftEntry, container: string): string {
  const name = written.slice(0, 200).normalize('NFKC').toLowerCase();
  if (isEntryType(name)) return name;
  if (!name) {
    if (draft.has('booktitle')) return 'incollection';
    return container || draft.has('journal') ? 'article' : 'misc';
  }
  const type = TYPES.find(([pattern]) => pattern.test(name))?.[1] ?? 'misc';
  return type === 'thesis' ? thesisType(`${name} ${draft.text('subtype')}`) : type;
}

/** Scopus puts its own number after each name, and Web of Science sometimes an e-mail address. OpenAlex joins by bars. */
function peopleIn(cell: string): Person[] {
  const names = cell
    .replaceAll('|', ';')
    .replace(/ \((?:\d{6,12}|[^\s()@]{1,64}@[^\s()]{1,200})\)|^\[No author name available\]$|^\[Anonymous\]$/g, '');
  // PubMed ends "Howell FW, Cannon RC" with a full stop.
  if (/^[^.;]* \p{Lu}{1,3}\.$/u.test(names) && !/^[^\s,]+,/.test(names)) return parseNames(names.slice(0, -1));
  if (!names.includes(';') || names.includes('{')) return parseNames(names);
  return names.split(';').flatMap((name) => parseName(name) ?? []);
}

/** A spreadsheet may save a date as its number of days since 1900. */
function withoutSerial(date: string): string {
  return /^[2-5]\d{4}$/.test(date) ? new Date(EXCEL_DAY_ZERO + Number(date) * 86_400_000).toISOString() : date;
}
