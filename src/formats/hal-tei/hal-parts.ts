import { eventDates } from '../../record/dates.ts';
import { type Genre, genreOf } from '../../record/genre.ts';
import { arxivIdOf } from '../../record/identifiers.ts';
import { recogniseLicence } from '../../record/licences.ts';
import { presumedState } from '../../record/presumed.ts';
import { type BibRecord, fieldText, firstText } from '../../record/record.ts';
import { ISSUER_FIELDS } from '../crosswalk/crosswalk.ts';
import { peopleIn } from '../crosswalk/person-text.ts';
import { firstFilled } from '../crosswalk/record-parts.ts';
import { countryOf, languageOf } from './codes.ts';

/**
 * HAL has no type for a dataset. Its thesis needs a supervisor, its patent a country and its software the source code,
 * which no record holds. These go as "other", with a description that says what they are.
 */
const TYPOLOGY: Partial<Record<Genre, string>> = {
  article: 'ART',
  inproceedings: 'COMM',
  conference: 'COMM',
  book: 'OUV',
  proceedings: 'OUV',
  inbook: 'COUV',
  incollection: 'COUV',
  techreport: 'REPORT',
  unpublished: 'UNDEFINED',
  preprint: 'UNDEFINED',
};

export function typologyOf(record: BibRecord): string {
  return TYPOLOGY[genreOf(record)] ?? 'OTHER';
}

/** Where a conference was held. BibTeX has no `venue`, so many people give that as the `address`. */
export function meetingPlace(record: BibRecord): string {
  const venue = fieldText(record, 'venue');
  return countryOf(venue) ? venue : firstText(record, 'address', 'venue');
}

/** HAL takes Creative Commons licences, by their addresses. */
export function licenceAddress(record: BibRecord): string | undefined {
  const licence = recogniseLicence(fieldText(record, 'license'));
  return licence?.id.startsWith('CC') ? licence.url : undefined;
}

export function isInPress(record: BibRecord): boolean {
  return ['accepted', 'inpress'].includes(presumedState(record));
}

const ALWAYS_HELD = `type title subtitle author author_list author_list.orcid author_list.affiliation editor editor_list
  collaboration funding_list abstract keywords note categories journal booktitle series volume number pages
  year month day address doi pubmed isbn issn url urllink`.split(/\s+/);
const SOMETIMES_HELD = `language eprint archiveprefix license pubstate peer_reviewed
  eventtitle eventdate venue`.split(/\s+/);

/** The fields that the TEI is made from. */
export const TEI_FIELDS: readonly string[] = [...ALWAYS_HELD, ...SOMETIMES_HELD, ...ISSUER_FIELDS];

/** The parts of this record that the TEI holds. */
export function teiParts(record: BibRecord): string[] {
  const typology = typologyOf(record);
  const atMeeting = typology === 'COMM';
  const holds = {
    language: languageOf(fieldText(record, 'language')),
    eprint: arxivIdOf({ ...record, doi: '', url: '' }),
    archiveprefix: arxivIdOf(record),
    license: licenceAddress(record),
    pubstate: isInPress(record) && fieldText(record, 'year'),
    peer_reviewed: atMeeting || typology === 'ART',
    eventtitle: atMeeting,
    eventdate: atMeeting && eventDates(record).start,
    venue: atMeeting && meetingPlace(record) === fieldText(record, 'venue'),
    'author_list.ror': peopleIn(record, 'author').every(({ ror, affiliation }) => affiliation || !ror),
  };
  return [
    ...ALWAYS_HELD,
    ...(typology === 'REPORT' ? ['publisher', 'institution'] : firstFilled(record, ...ISSUER_FIELDS)),
    ...Object.entries(holds).flatMap(([part, isHeld]) => (isHeld ? part : [])),
  ];
}
