import { type DateOrder, isoDate } from '../../record/dates.ts';
import { namesIn } from '../../record/field-definitions.ts';
import { type Funding, fundingList } from '../../record/funding.ts';
import type { ListEntry, ReadEntry } from '../../record/list-entry.ts';
import { organisationNamed, parseNames, personNamed } from '../../record/names.ts';
import type { Person } from '../../record/people.ts';
import { fieldText, firstText, isJsonObject, type JsonObject, type JsonValue, valueText } from '../../record/record.ts';
import { thesisType } from '../bibtex/bibtex-fields.ts';
import { Collector, isBroken } from '../list/collector.ts';
import { containerField, publisherField } from '../list/common-fields.ts';
import { DraftEntry } from '../list/draft-entry.ts';
import { EXACT_VALUES } from '../list/exact-values.ts';
import type { ReaderOptions } from '../list/list-options.ts';
import { composed, withoutMarkup } from '../list/markup.ts';
import type { Steps } from '../list/steps.ts';

/** The first CSL type of each is the one that we write. The hyphenated others are Crossref's. */
export const CSL_TYPES: Readonly<Record<string, readonly string[]>> = {
  article: ['article-journal', 'article-magazine', 'article-newspaper', 'review', 'review-book', 'journal-article'],
  book: ['book', 'monograph', 'edited-book'],
  booklet: ['pamphlet'],
  incollection: ['chapter', 'entry-encyclopedia', 'entry-dictionary', 'book-chapter'],
  inproceedings: ['paper-conference', 'proceedings-article'],
  phdthesis: ['thesis'],
  techreport: ['report'],
  unpublished: ['manuscript'],
  dataset: ['dataset'],
  software: ['software'],
  patent: ['patent'],
};

/** CSL's plain `article` is a work that is not in a journal. The other is Crossref's. */
export const PREPRINT_TYPES = ['article', 'posted-content'];

export const CSL_FIELDS = namesIn('csl');

const MAPPED = new Set([
  ...CSL_FIELDS.map(([, variable]) => variable),
  'id',
  'citation-key',
  'container-title',
  'publisher',
]);

/** Only JSON that is plainly CSL counts as such, since JSON-BibTeX must come back exactly as it was sent. */
export function isCsl(entries: readonly ListEntry[]): boolean {
  const items = entries.slice(0, 1000).flatMap((entry) => (isBroken(entry) ? [] : [entry.fields]));
  return (
    !items.some((item) => ['refid', 'repo_submissionid', 'author_list'].some((name) => name in item)) &&
    items.some(hasCslSigns)
  );
}

function hasCslSigns(item: JsonObject): boolean {
  const { issued, author, custom, type } = item;
  if (isJsonObject(issued) || 'container-title' in item || (isJsonObject(custom) && EXACT_VALUES in custom))
    return true;
  if (Array.isArray(author))
    return author.some((name) => isJsonObject(name) && ('family' in name || 'literal' in name));
  const hasCslType = /^(?:\w+-\w+|chapter|report|thesis|webpage|manuscript|document|pamphlet)$/.test(valueText(type));
  return 'id' in item && !author && !('year' in item) && (hasCslType || 'citation-key' in item);
}

export function* fromCsl(items: readonly ListEntry[], { limits, date_order }: ReaderOptions): Steps<ListEntry[]> {
  const collector = new Collector(limits);
  for (const item of items) {
    const { line = 1 } = item;
    if (isBroken(item)) collector.add(item);
    else collector.read({ line }, () => cslEntry(item.fields, line, date_order));
    yield;
  }
  return collector.entries;
}

export function cslEntry(item: JsonObject, line: number, dateOrder?: DateOrder): ReadEntry {
  const draft = new DraftEntry(line, dateOrder);
  const text = (variable: string): string => composed(withoutMarkup(fieldText(item, variable)));
  const name = text('type').toLowerCase();
  const type =
    name === 'thesis'
      ? thesisType(text('genre'))
      : (Object.keys(CSL_TYPES).find((ours) => CSL_TYPES[ours]?.includes(name)) ?? 'misc');
  draft.set('type', type);
  draft.set('refid', fieldText(item, 'citation-key') || fieldText(item, 'id'));
  for (const [field, variable] of CSL_FIELDS)
    draft.offer(field, variable === 'URL' ? fieldText(item, variable) : text(variable));
  draft.offer('number', text('number'));
  draft.offer(containerField(type), text('container-title'));
  draft.offer(publisherField(type), text('publisher'));
  draft.setPeople('author', peopleIn(item['author']));
  draft.setPeople('editor', peopleIn(item['editor']));
  draft.offerDate(dateText(item['issued']));
  draft.offer('eventtitle', text('event') || (isJsonObject(item['event']) ? fieldText(item['event'], 'name') : ''));
  // Zotero repeats a publisher's place as `event-place`, whatever the type.
  if (draft.has('eventtitle') || text('event-place') !== text('publisher-place'))
    draft.offer('venue', text('event-place'));
  draft.offerFields({
    eventdate: rangeText(item['event-date']),
    date_accepted: isJsonObject(item['accepted']) ? rangeText(item['accepted']) : '',
    funding_list: fundingList([item['funder']].flat().filter(isJsonObject).flatMap(fundingIn)),
    pubstate: PREPRINT_TYPES.includes(name) ? 'preprint' : '',
  });
  for (const [variable, value] of Object.entries(item)) {
    if (variable === 'event-place' && draft.has('venue')) continue;
    const isText = typeof value === 'string' || typeof value === 'number';
    if (isText && !MAPPED.has(variable) && variable !== 'issued') draft.offer(variable.toLowerCase(), text(variable));
  }
  if (isJsonObject(item['custom'])) draft.offer(EXACT_VALUES, fieldText(item['custom'], EXACT_VALUES));
  return draft.finish();
}

function peopleIn(names: JsonValue | undefined): Person[] {
  if (!Array.isArray(names)) return names ? peopleIn([names]) : [];
  return (names as JsonValue[]).flatMap((name) => {
    if (!isJsonObject(name)) return parseNames(valueText(name));
    const part = (variable: string): string => composed(fieldText(name, variable));
    const organisation = part('literal') || part('name');
    if (organisation && !part('family')) return [organisationNamed(organisation)];
    const last = [part('dropping-particle'), part('non-dropping-particle'), part('family')].filter(Boolean).join(' ');
    if (!last && !part('given')) return [];
    const person = personNamed(last.replace(/^(\p{Ll}+['’]) /u, '$1'), part('given'), part('suffix'));
    const orcid = /(?:\d{4}-){3}\d{3}[\dX]/.exec(part('ORCID'))?.[0];
    return [orcid ? { ...person, orcid } : person];
  });
}

/** Crossref's addition to CSL. */
function fundingIn(funder: JsonObject): Funding[] {
  const grants = [funder['award']].flat().map(valueText);
  const named = { funder: fieldText(funder, 'name'), funder_id: firstText(funder, 'DOI', 'ROR') };
  return (grants.length > 0 ? grants : ['']).map((grant) => ({ ...named, grant }));
}

/** "2024-06-03/2024-06-05" */
function rangeText(date: JsonValue | undefined): string {
  const ends = isJsonObject(date) && Array.isArray(date['date-parts']) ? (date['date-parts'] as JsonValue[]) : [];
  const days = ends.map((end) => isoDate(dateText({ 'date-parts': [end] })));
  return days.filter(Boolean).join('/') || dateText(date);
}

function dateText(date: JsonValue | undefined): string {
  if (!isJsonObject(date)) return valueText(date);
  const [start] = Array.isArray(date['date-parts']) ? (date['date-parts'] as JsonValue[]) : [];
  const parts = Array.isArray(start) ? (start as JsonValue[]).map(valueText).filter(Boolean) : [];
  return parts.join('-') || fieldText(date, 'raw') || fieldText(date, 'literal');
}
