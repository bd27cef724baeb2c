import { eventDates } from '../../record/dates.ts';
import { type Genre, genreOf } from '../../record/genre.ts';
import { arxivIdOf } from '../../record/identifiers.ts';
import { recogniseLicence } from '../../record/licences.ts';
import { displayName, type Person } from '../../record/people.ts';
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

const HAL_LICENCES: readonly (readonly [RegExp, string])[] = [
  [
    /^(all rights reserved|tous droits réservés|copyright|©)\.?$|^(copyright|©) .*all rights reserved\.?$/i,
    'copyright',
  ],
  [/^(etalab|licence ouverte)( ?-?2\.0)?$/i, 'etalab'],
  [/^(public domain|domaine public)$/i, 'publicDomain'],
];

/**
 * HAL's address for a licence. It silently drops any other address. Its Creative Commons addresses have no version and
 * stand for 4.0, so it has none for an earlier version.
 */
export function licenceAddress(text: string): string | undefined {
  const id = recogniseLicence(text)?.id ?? '';
  if (/^CC0(-1\.0)?$/.test(id)) return 'http://creativecommons.org/publicdomain/zero/1.0/';
  const conditions = /^CC-(BY(?:-NC)?(?:-ND|-SA)?)(?:-4\.0)?$/.exec(id)?.[1];
  if (conditions) return `http://creativecommons.org/licenses/${conditions.toLowerCase()}/`;
  const own = HAL_LICENCES.find(([words]) => words.test(text.trim()))?.[1];
  return own && `http://hal.archives-ouvertes.fr/licences/${own}/`;
}

/** HAL refuses an author with no forename, so a body or a person with one name cannot be one. */
export function halAuthors(record: BibRecord): Person[] {
  return peopleIn(record, 'author').filter(({ first, last }) => first && last);
}

/** The collaboration, and the authors that HAL takes only as one. */
export function collaborationsOf(record: BibRecord): string[] {
  const bodies = peopleIn(record, 'author').filter(({ first, last }) => !first || !last);
  return [...new Set([fieldText(record, 'collaboration'), ...bodies.map(displayName)])].filter(Boolean);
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
    license: licenceAddress(fieldText(record, 'license')),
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
