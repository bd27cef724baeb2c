import { isEntryType } from '../../record/entry-types.ts';
import { namesIn } from '../../record/field-definitions.ts';
import { readFundingList } from '../../record/funding.ts';
import { otherGenreNamed } from '../../record/genre.ts';
import type { ListEntry, ReadEntry } from '../../record/list-entry.ts';
import { organisationNamed, parseName, parseNames } from '../../record/names.ts';
import type { Person } from '../../record/people.ts';
import type { JsonObject } from '../../record/record.ts';
import { thesisType } from '../bibtex/bibtex-fields.ts';
import { readLabelledNotes } from '../crosswalk/labelled-notes.ts';
import { containerField, publisherField } from '../list/common-fields.ts';
import { DraftEntry } from '../list/draft-entry.ts';
import { EXACT_VALUES } from '../list/exact-values.ts';
import type { ReaderOptions } from '../list/list-options.ts';
import { withoutMarkup } from '../list/markup.ts';
import type { ListText } from '../list/list-text.ts';
import type { Steps } from '../list/steps.ts';
import { readTagged, type Tag, tagText, tagValues } from './tagged-records.ts';

/** The first RIS type of each is the one that we write. */
export const RIS_TYPES: Readonly<Record<string, readonly string[]>> = {
  article: ['JOUR', 'EJOUR', 'JFULL', 'MGZN', 'NEWS', 'INPR', 'ABST'],
  book: ['BOOK', 'EBOOK', 'EDBOOK'],
  booklet: ['PAMP'],
  incollection: ['CHAP', 'ECHAP', 'ENCYC', 'DICT'],
  inproceedings: ['CPAPER', 'CONF'],
  phdthesis: ['THES'],
  techreport: ['RPRT', 'GOVDOC'],
  unpublished: ['UNPB', 'MANSCPT', 'UNPD'],
  dataset: ['DATA', 'DBASE', 'AGGR'],
  software: ['COMP'],
  patent: ['PAT'],
};

export const RIS_FIELDS = namesIn('ris');

export const RIS_NOTE_TAG = 'U5';

export function readRis(source: ListText, { limits, date_order }: ReaderOptions): Steps<ListEntry[]> {
  const read = (tags: readonly Tag[], line: number): ReadEntry => risEntry(tags, new DraftEntry(line, date_order));
  const line =
    /^[\s\ufeff]{0,8}([A-Z][A-Z0-9]|[A-Za-z][a-z0-9](?=  ))(?: {2,3}-|[ \t]-(?=\s|$)|(?<=TY|ER) ?-(?= ?(?:JOUR|BOOK|CHAP|CONF)? ?$))(.*)/s;
  return readTagged(source, { line, opener: 'TY', closer: 'ER', content: ['TI', 'T1', 'AU', 'A1'], read }, limits);
}

function risEntry(tags: readonly Tag[], draft: DraftEntry): ReadEntry {
  const first = (names: string): string => tagValues(tags, names)[0] ?? '';
  const type = typeOf(first('TY').toUpperCase(), first('M3'));
  draft.set('type', type);
  draft.set('refid', first('ID'));
  draft.offer('title', withoutMarkup(first('TI T1 CT') || (type === 'book' ? first('BT') : '')));
  draft.setPeople('author', peopleIn(tags, ['AU', 'A1']));
  // Ovid puts the surnames of all cited authors into one A2.
  const credits = tags.filter((tag) => tag.name !== 'A2' || !/^(?:[^,;]*,){4}/.test(tagText(tag)));
  // Beside a book's own editors in A3, those in A2 are the series'.
  draft.setPeople('editor', peopleIn(credits, ['ED', type === 'book' && first('A3') ? 'A3' : 'A2']));
  // Zotero gives the proceedings in C3, and only the conference's name in T2.
  if (first('TY').toUpperCase() === 'CONF') draft.offer('booktitle', withoutMarkup(first('C3')));
  if (draft.has('booktitle') && first('T2') !== first('C3')) draft.offer('eventtitle', withoutMarkup(first('T2')));
  draft.offer(containerField(type), withoutMarkup(first(type === 'book' ? 'T2' : 'JF T2 BT JO JA J2 J1')));
  for (const date of [first('PY'), first('Y1'), first('DA')]) draft.offerDate(date.replace(/^\/+$/, ''));
  draft.setPages(first('SP C7'), first('EP'));
  // Ovid splits "No Pagination Specified" at its spaces.
  if (draft.text('pages') === 'No-Specified') draft.take('pages');
  draft.offer(publisherField(type), first('PB'));
  for (const [field, names] of RIS_FIELDS) draft.offer(field, first(names));
  // An old tag for the issue, in which Web of Science names the conference.
  draft.offer('number', /^\S+$/.exec(first('CP'))?.[0]);
  if (publisherField(type) !== 'publisher') draft.offer('subtype', first('M3'));
  if (type === 'techreport') draft.offer('number', first('SN'));
  else
    for (const number of tagValues(tags, 'SN').flatMap((text) => text.split(/ \(IS[SB]N\)(?:; )?/)))
      draft.offer(/^\d{4}-?\d{3}[\dX]\b(?!-)/i.test(number) ? 'issn' : 'isbn', number);
  draft.offer('abstract', withoutMarkup(tagValues(tags, 'AB N2').join(' ')));
  const notes = readLabelledNotes(tagValues(tags, 'N1'));
  // N1 holds a reader's own notes, or a database's with e-mail addresses in them. `annote` is never made public.
  draft.offer(type === 'unpublished' ? 'note' : 'annote', withoutMarkup(notes.others.join('; ')));
  draft.offerFields(notes.fields);
  draft.offerFields({ funding_list: notes.others.flatMap(scopusFunding) });
  if (otherGenreNamed(first('M3')) === 'preprint') draft.offer('pubstate', 'preprint');
  if (first('TY').toUpperCase() === 'INPR') draft.offer('pubstate', 'inpress');
  draft.offer('keywords', tags.flatMap(({ name, lines }) => (name === 'KW' ? lines.filter(Boolean) : [])).join(', '));
  const fullText = first('L1');
  draft.offer(/^https?:/.test(fullText) ? 'pdflink' : 'file', fullText);
  if (/pubmed|medline|^nlm$/i.test(first('DB') + first('DP'))) draft.offer('pubmed', /^\d+$/.exec(first('AN'))?.[0]);
  const note = tags.find(({ name, lines }) => name === RIS_NOTE_TAG && lines[0]?.startsWith(`${EXACT_VALUES} {`));
  draft.offer(EXACT_VALUES, note?.lines.join(' ').slice(EXACT_VALUES.length));
  return draft.finish();
}

function scopusFunding(note: string): JsonObject[] {
  return readFundingList(/^Funding details: (.*)/i.exec(note)?.[1] ?? '');
}

function typeOf(code: string, genre: string): string {
  if (code === 'THES') return thesisType(genre);
  const type = Object.keys(RIS_TYPES).find((name) => RIS_TYPES[name]?.includes(code));
  return type ?? (isEntryType(code.toLowerCase()) ? code.toLowerCase() : 'misc');
}

/** EndNote ends an organisation's name with a comma, and may put further names on lines of their own. */
function peopleIn(tags: readonly Tag[], names: readonly string[]): Person[] {
  return tags
    .filter(({ name }) => names.includes(name))
    .flatMap(({ name, lines }) => lines.map((line) => tagText({ name, lines: [line] })))
    .flatMap((name) => {
      if (name.endsWith(',')) return [organisationNamed(name.slice(0, -1))];
      return name.includes(';') ? parseNames(name) : (parseName(name) ?? []);
    });
}
