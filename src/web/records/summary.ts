import { hostCitation } from '../../formats/crosswalk/citation.ts';
import { genreTerms } from '../../formats/crosswalk/genres.ts';
import { issuedDate } from '../../record/dates.ts';
import { endsWithOthers } from '../../record/names.ts';
import { displayName, peopleOf } from '../../record/people.ts';
import { type BibRecord, fieldText, fullTitleOf, firstText } from '../../record/record.ts';

/** A record as one entry of a list. */
export interface RecordSummary {
  readonly title: string;
  readonly names: string;
  readonly venue: string;
  readonly year: string;
  readonly genre: string;
}

const NAMES_SHOWN = 8;
const LONGEST_LINE = 400;
const ISSUERS = ['school', 'institution', 'publisher', 'organization', 'howpublished'];

export function summaryOf(record: BibRecord): RecordSummary {
  const authors = peopleOf(record, 'author');
  const people = authors.length > 0 ? authors : peopleOf(record, 'editor');
  const hasMore = people.length > NAMES_SHOWN || endsWithOthers(fieldText(record, 'author'));
  const names = people.slice(0, NAMES_SHOWN).map(displayName).join(', ') + (hasMore ? ' et al.' : '');
  return {
    title: shortened(fullTitleOf(record)) || 'Untitled',
    names: shortened(names && authors.length === 0 ? `Edited by ${names}` : names),
    venue: shortened(venueOf(record)),
    year: issuedDate(record).slice(0, 4),
    genre: genreTerms(record).label,
  };
}

export function venueOf(record: BibRecord): string {
  const issuer = firstText(record, 'journal', 'booktitle') ? '' : firstText(record, ...ISSUERS);
  return [issuer, hostCitation(record).replaceAll('--', '–')].filter(Boolean).join(', ');
}

function shortened(text: string): string {
  return text.length > LONGEST_LINE ? `${text.slice(0, LONGEST_LINE).toWellFormed()}…` : text;
}
