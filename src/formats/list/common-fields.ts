import { genreOf, isOtherGenre } from '../../record/genre.ts';
import { type BibRecord, fieldText, type JsonValue, firstText } from '../../record/record.ts';

/** What `funding_list` is called where it is written as text, in BibTeX and in tables. */
export const FUNDERS = 'funders';

const IN_BOOK = new Set<JsonValue | undefined>(['inproceedings', 'conference', 'incollection', 'inbook']);
const ISSUERS = new Map<JsonValue | undefined, string>([
  ['phdthesis', 'school'],
  ['mastersthesis', 'school'],
  ['techreport', 'institution'],
]);
const NEAREST_TYPES = new Map([
  ['conference', 'inproceedings'],
  ['inbook', 'incollection'],
  ['mastersthesis', 'phdthesis'],
  ['proceedings', 'book'],
  ['manual', 'techreport'],
]);

/** Other formats have one field for the journal, book or series. This gives our field for it, by entry type. */
export function containerField(type: JsonValue | undefined): string {
  if (type === 'book' || type === 'proceedings') return 'series';
  return IN_BOOK.has(type) ? 'booktitle' : 'journal';
}

export function publisherField(type: JsonValue | undefined): string {
  return ISSUERS.get(type) ?? 'publisher';
}

export function containerOf(record: BibRecord): string {
  const field = containerField(nearestType(record));
  return field === 'series' ? '' : firstText(record, field, 'journal', 'booktitle');
}

export function publisherOf(record: BibRecord): string {
  return firstText(record, publisherField(nearestType(record)), 'publisher', 'institution', 'organization');
}

/** The record's type, among those that RIS and CSL tell apart. */
export function nearestType(record: BibRecord): string {
  const genre = genreOf(record);
  if (isOtherGenre(genre) && genre !== 'preprint') return genre;
  const type = fieldText(record, 'type').toLowerCase();
  return NEAREST_TYPES.get(type) ?? type;
}
