import { issuedDate } from '../../record/dates.ts';
import { type EntryType, entryTypeOf } from '../../record/entry-types.ts';
import { namesIn } from '../../record/field-definitions.ts';
import { arxivIdOf, pubmedIdOf } from '../../record/identifiers.ts';
import { givenNames, type Person } from '../../record/people.ts';
import {
  type BibRecord,
  fieldText,
  fullTitleOf,
  type JsonObject,
  keywordsOf,
  firstText,
  withoutBlanks,
} from '../../record/record.ts';
import { pageLinks } from '../crosswalk/crosswalk.ts';
import { isWebAddress } from '../crosswalk/identifier-text.ts';
import { peopleIn } from '../crosswalk/person-text.ts';

const CONFERENCE_PAPER = { type: 'conference_item', pres_type: 'paper', event_type: 'conference' };

/** A reader takes the first type whose fields all fit. */
export const EP3_TYPES: Readonly<Record<EntryType, Readonly<Record<string, string>>>> = {
  article: { type: 'article' },
  book: { type: 'book' },
  proceedings: { type: 'book' },
  incollection: { type: 'book_section' },
  inbook: { type: 'book_section' },
  inproceedings: CONFERENCE_PAPER,
  conference: CONFERENCE_PAPER,
  phdthesis: { type: 'thesis', thesis_type: 'doctoral' },
  mastersthesis: { type: 'thesis', thesis_type: 'masters' },
  techreport: { type: 'monograph', monograph_type: 'technical_report' },
  manual: { type: 'monograph', monograph_type: 'manual' },
  booklet: { type: 'monograph', monograph_type: 'other' },
  unpublished: { type: 'other', ispublished: 'unpub' },
  misc: { type: 'other' },
};

export const EP3_FIELDS = namesIn('ep3');

/** A record in the fields of a stock publications repository. One element that it lacks fails a whole import. */
export function ep3Fields(record: BibRecord): JsonObject {
  const text = (...names: string[]): string => firstText(record, ...names);
  const kind = EP3_TYPES[entryTypeOf(record)];
  const atEvent = kind['type'] === 'conference_item';
  const authors = peopleIn(record, 'author');
  const date = issuedDate(record);
  const pages = text('pages').replace(/\s*[-‐-―]+\s*/g, '-');
  const countsPages = ['book', 'thesis', 'monograph'].includes(kind['type'] ?? '') && /^\d{1,6}$/.test(pages);
  const [official, ...related] = linksOf(record);
  return withoutBlanks({
    ...(date && kind['type'] !== 'thesis' && { ispublished: 'pub' }),
    ...kind,
    title: fullTitleOf(record),
    creators: authors.filter(({ corporate }) => !corporate).map(personData),
    corp_creators: authors.filter(({ corporate }) => corporate).map(({ last }) => last),
    editors: peopleIn(record, 'editor').map(personData),
    ...Object.fromEntries(EP3_FIELDS.map(([ours, theirs]) => [theirs, text(ours)])),
    keywords: keywordsOf(record).join(', '),
    [atEvent ? 'event_title' : 'book_title']: text('booktitle'),
    [atEvent ? 'event_location' : 'place_of_pub']: text('address'),
    [countsPages ? 'pages' : 'pagerange']: pages,
    institution: text('school', 'institution', 'organization'),
    date,
    date_type: date && 'published',
    id_number: text('doi'),
    official_url: official,
    related_url: related.map((url) => ({ url })),
  });
}

function linksOf(record: BibRecord): string[] {
  const [arxiv, pubmed] = [arxivIdOf(record), pubmedIdOf(record)];
  const links = [
    ...pageLinks(record),
    arxiv && `https://arxiv.org/abs/${arxiv}`,
    pubmed && `https://pubmed.ncbi.nlm.nih.gov/${pubmed}/`,
    fieldText(record, 'pdflink'),
  ];
  return [...new Set(links)].filter(isWebAddress);
}

function personData(person: Person): JsonObject {
  return { name: withoutBlanks({ family: person.last, given: givenNames(person), lineage: person.suffix }) };
}
