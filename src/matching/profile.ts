import { PREPRINT_SERVER } from '../record/preprints.ts';
import { type BibRecord, fieldText } from '../record/record.ts';
import { type Author, authorsOf } from './authors.ts';
import { type Identifiers, identifiersIn } from './identifiers.ts';
import { type Pages, pagesOf } from './pages.ts';
import { type Title, titleOf } from './title.ts';
import { venueOf } from './venue.ts';
import { plainText, wordsOf } from './words.ts';

/** Chapters and conference papers are one kind, because catalogues do not agree on which is which. */
export type Kind = 'article' | 'contribution' | 'book' | 'thesis' | 'report' | 'material';

/** What a record says about which paper it is, normalised. Text that is absent is `''`, and a number 0. */
export type Profile = {
  readonly identifiers: Identifiers;
  readonly title: Title;
  readonly authors: readonly Author[];
  readonly year: number;
  readonly kind: Kind | '';
  readonly isPreprint: boolean;
  readonly venue: string;
  readonly volume: string;
  /** A journal's issue, or a report's number. */
  readonly issue: string;
  readonly pages: Pages;
  readonly chapter: string;
  readonly edition: string;
};

const TYPES: Readonly<Record<Kind, string>> = {
  article: 'article',
  contribution: 'inproceedings conference incollection inbook',
  book: 'book mvbook collection proceedings',
  thesis: 'phdthesis mastersthesis thesis',
  report: 'techreport report',
  material: 'dataset software patent presentation',
};
const KINDS = new Map(
  Object.entries(TYPES).flatMap(([kind, types]) => types.split(' ').map((type) => [type, kind as Kind] as const)),
);
/** Embase lists a meeting's abstracts as articles, and names the meeting after the journal. */
const MEETING_ABSTRACT = /\. ?conference: /i;
const ORDINALS = 'first second third fourth fifth sixth seventh eighth ninth tenth'.split(' ');

export function profileOf(record: BibRecord): Profile {
  const identifiers = identifiersIn(record);
  const type = fieldText(record, 'type').toLowerCase();
  const kind = MEETING_ABSTRACT.test(fieldText(record, 'journal')) ? 'contribution' : (KINDS.get(type) ?? '');
  const named = venueOf(record);
  const isOnServer = PREPRINT_SERVER.test(named);
  const venue = isOnServer ? '' : named;
  const isPublished = identifiers.doi || venue || kind === 'book' || kind === 'thesis' || kind === 'material';
  const isPreprint = !isPublished && (isOnServer || saysPreprint(record, type, identifiers));
  return {
    identifiers,
    title: titleOf(record),
    authors: authorsOf(record),
    year: Number(/(?<!\d)[12]\d{3}/.exec(fieldText(record, 'year') || fieldText(record, 'date'))?.[0] ?? 0),
    kind: isPreprint ? '' : kind,
    isPreprint,
    venue,
    // What stands in these fields for a preprint server is a piece of the preprint's identifier.
    volume: isOnServer ? '' : numberIn(record, 'volume'),
    issue: isOnServer ? '' : issueOf(record, kind),
    pages: pagesOf(isOnServer ? {} : record),
    chapter: numberIn(record, 'chapter'),
    edition: editionOf(record),
  };
}

function saysPreprint(record: BibRecord, type: string, { arxiv, preprintDoi }: Identifiers): boolean {
  if (arxiv || preprintDoi || type === 'unpublished' || type === 'preprint') return true;
  return ['howpublished', 'publisher', 'pubstate', 'subtype', 'note'].some((field) =>
    PREPRINT_SERVER.test(fieldText(record, field).slice(0, 200)),
  );
}

function numberIn(record: BibRecord, field: string): string {
  return /[1-9]\d{0,8}/.exec(fieldText(record, field))?.[0] ?? '';
}

function issueOf(record: BibRecord, kind: Kind | ''): string {
  if (kind === 'report')
    return (
      fieldText(record, 'number')
        .slice(0, 40)
        .match(/[1-9]\d*/g) ?? []
    ).join('-');
  // A meeting's abstracts fill supplements, and their articles follow in the numbered issues.
  if (/suppl/i.test(fieldText(record, 'number'))) return 'supplement';
  return numberIn(record, 'number') || numberIn(record, 'issue');
}

/** A release of software counts as an edition. */
function editionOf(record: BibRecord): string {
  const written = fieldText(record, 'edition') || fieldText(record, 'version');
  if (!written) return '';
  const words = wordsOf(plainText(written.slice(0, 40))).map((word) => ORDINALS.indexOf(word) + 1 || Number(word));
  return words.filter((number) => !Number.isNaN(number)).join('.');
}
