import { issuedDate } from '../../record/dates.ts';
import { namesIn } from '../../record/field-definitions.ts';
import { fundingOf } from '../../record/funding.ts';
import { type Genre, genreOf } from '../../record/genre.ts';
import { arxivIdOf, doiOf, pubmedIdOf } from '../../record/identifiers.ts';
import { givenNames, type Person } from '../../record/people.ts';
import { presumedPeerReview, presumedState } from '../../record/presumed.ts';
import { peerReviewOf, type PublicationState, publicationStateOf } from '../../record/publication-state.ts';
import {
  type BibRecord,
  fieldText,
  fullTitleOf,
  type JsonObject,
  keywordsOf,
  firstText,
  withoutBlanks,
} from '../../record/record.ts';
import { issuerOf, pageLinks } from '../crosswalk/crosswalk.ts';
import { genreTerms } from '../crosswalk/genres.ts';
import { fieldsOfIdentifier, isWebAddress } from '../crosswalk/identifier-text.ts';
import { labelled, labelledNotes, moreAuthorsNote } from '../crosswalk/labelled-notes.ts';
import { creatorsIn, peopleIn } from '../crosswalk/person-text.ts';

const CONFERENCE_PAPER = { type: 'conference_item', pres_type: 'paper', event_type: 'conference' };

/** A reader takes the first type whose fields all fit. A stock EPrints has no type for software or for a preprint. */
export const EP3_TYPES: Readonly<Record<Genre, Readonly<Record<string, string>>>> = {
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
  preprint: { type: 'monograph', monograph_type: 'working_paper' },
  dataset: { type: 'dataset' },
  patent: { type: 'patent' },
  software: { type: 'other', data_type: 'Software' },
  unpublished: { type: 'other', ispublished: 'unpub' },
  misc: { type: 'other' },
};

export const EP3_FIELDS = namesIn('ep3');

const STATES: Readonly<Record<PublicationState, string>> = {
  inpreparation: 'unpub',
  submitted: 'submitted',
  preprint: 'unpub',
  accepted: 'inpress',
  inpress: 'inpress',
  published: 'pub',
  unpublished: 'unpub',
};
const DATE_TYPES: Readonly<Record<string, string>> = { submitted: 'submitted', unpub: 'completed' };
/** The stock workflow demands `refereed` of these types. */
const REFEREED_OR_NOT = ['article', 'conference_item', 'book', 'book_section'];
/** EPrints silently cuts a volume or a number to this length. */
const LONGEST_NUMBER = 6;

/** A record in the fields of a stock publications repository. One element that it lacks fails a whole import. */
export function ep3Fields(record: BibRecord): JsonObject {
  const text = (...names: string[]): string => firstText(record, ...names);
  const genre = genreOf(record);
  const type = EP3_TYPES[genre]['type'] ?? '';
  const creators = creatorsIn(record);
  const pages = text('pages').replace(/\s*[-‐-―]+\s*/g, '-');
  const countsPages = ['book', 'thesis', 'monograph'].includes(type) && /^\d{1,6}$/.test(pages);
  const tooLong = (['volume', 'number'] as const).filter((field) => text(field).length > LONGEST_NUMBER);
  const isBookTheEvent = type === 'conference_item' && !text('eventtitle');
  const fundings = fundingOf(record);
  const [official, ...related] = linksOf(record);
  return withoutBlanks({
    ...EP3_TYPES[genre],
    ...stateFields(record, type),
    title: fullTitleOf(record),
    creators: creators.filter(({ corporate }) => !corporate).map(personData),
    corp_creators: creators.filter(({ corporate }) => corporate).map(({ last }) => last),
    editors: peopleIn(record, 'editor').map(personData),
    ...Object.fromEntries(EP3_FIELDS.map(([ours, theirs]) => [theirs, text(ours)])),
    ...Object.fromEntries(tooLong.map((field) => [field, ''])),
    note: [text('note'), ...notesOf(record, genre), ...labelledNotes(record, tooLong)].filter(Boolean).join('\n'),
    keywords: keywordsOf(record).join(', '),
    [isBookTheEvent ? 'event_title' : 'book_title']: text('booktitle'),
    place_of_pub: text('address'),
    [countsPages ? 'pages' : 'pagerange']: pages,
    institution: text('school', 'institution', 'organization'),
    id_number: text('doi'),
    official_url: official,
    related_url: related.map((url) => ({ url })),
    funders: [...new Set(fundings.map(({ funder }) => funder))].filter(Boolean),
    projects: [...new Set(fundings.map(({ grant }) => grant))].filter(Boolean),
    ...fieldsOfGenre(record, genre),
  });
}

function stateFields(record: BibRecord, type: string): JsonObject {
  const date = issuedDate(record);
  // EPrints itself marks every patent as published, and a thesis as unpublished unless it is told otherwise.
  const presumed = type === 'patent' ? 'pub' : STATES[presumedState(record)];
  const ispublished = type === 'thesis' && !publicationStateOf(record) ? '' : presumed;
  const saysReview = REFEREED_OR_NOT.includes(type) || peerReviewOf(record) !== undefined;
  return {
    ispublished,
    refereed: saysReview ? String(presumedPeerReview(record)).toUpperCase() : '',
    date,
    date_type: date && (DATE_TYPES[ispublished] ?? 'published'),
  };
}

/** What the stock workflow demands of one type alone. */
function fieldsOfGenre(record: BibRecord, genre: Genre): JsonObject {
  const text = (...names: string[]): string => firstText(record, ...names);
  switch (genre) {
    case 'phdthesis':
      return { thesis_name: /\bd\.? ?phil/i.test(text('subtype')) ? 'dphil' : 'phd' };
    case 'mastersthesis':
      return { thesis_name: /\bm\.? ?phil/i.test(text('subtype')) ? 'mphil' : 'other' };
    case 'dataset':
      return { data_type: text('subtype') || genreTerms(record).label };
    case 'patent':
      return { id_number: text('number', 'doi'), patent_applicant: issuerOf(record) };
    case 'preprint':
      // The server comes first, or a target's default publisher would hide it.
      return { publisher: (arxivIdOf(record) ? 'arXiv' : text('journal', 'howpublished')) || issuerOf(record) };
    case 'techreport':
      return {
        publisher: issuerOf(record),
        id_number: text('doi') || (text('number').length > LONGEST_NUMBER ? text('number') : ''),
      };
    default:
      return genre === 'article' ? {} : { publisher: issuerOf(record) };
  }
}

/** `funders` and `projects` are separate lists, so only a note can say whose grant is whose. */
function notesOf(record: BibRecord, genre: Genre): string[] {
  const hasOwnType = genre !== 'software' && genre !== 'preprint';
  const hasGrants = fundingOf(record).some(({ grant, funder_id }) => grant || funder_id);
  return [
    ...(hasOwnType ? [] : [labelled('subtype', genreTerms(record).label)]),
    ...moreAuthorsNote(record),
    ...labelledNotes(record, genre === 'patent' ? ['pubstate'] : []),
    ...labelledNotes(record, hasGrants ? ['date_accepted', 'funding_list'] : ['date_accepted']),
  ];
}

/** The first is the official one. A DOI outlasts any address, and leads to the publisher rather than to an index. */
function linksOf(record: BibRecord): string[] {
  const [doi, arxiv, pubmed] = [doiOf(record), arxivIdOf(record), pubmedIdOf(record)];
  const links = [
    doi && `https://doi.org/${encodeURI(doi.toWellFormed()).replace(/[?#]/g, encodeURIComponent)}`,
    ...pageLinks(record).filter((url) => !doi || doiOf(fieldsOfIdentifier(url) ?? {}) !== doi),
    arxiv && `https://arxiv.org/abs/${arxiv}`,
    pubmed && `https://pubmed.ncbi.nlm.nih.gov/${pubmed}/`,
    fieldText(record, 'pdflink'),
  ];
  return [...new Set(links)].filter(isWebAddress);
}

function personData(person: Person): JsonObject {
  return { name: withoutBlanks({ family: person.last, given: givenNames(person), lineage: person.suffix }) };
}
