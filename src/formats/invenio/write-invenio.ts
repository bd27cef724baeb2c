import { acceptedDate, issuedDate } from '../../record/dates.ts';
import { type Funding, fundingOf } from '../../record/funding.ts';
import { type Genre, genreOf } from '../../record/genre.ts';
import { normalRor } from '../../record/identifiers.ts';
import { displayName, givenNames, type Person } from '../../record/people.ts';
import { type BibRecord, fieldText, type JsonObject, keywordsOf, withoutBlanks } from '../../record/record.ts';
import { hostCitation } from '../crosswalk/citation.ts';
import { ISSUER_FIELDS } from '../crosswalk/crosswalk.ts';
import { genreTerms } from '../crosswalk/genres.ts';
import { isWebAddress, standardNumbers } from '../crosswalk/identifier-text.ts';
import { type LabelledField, labelledNotes, moreAuthorsNote, NOTED_FIELDS } from '../crosswalk/labelled-notes.ts';
import { creatorsIn, orcidIn, peopleIn } from '../crosswalk/person-text.ts';
import { firstFilled, MORE_AUTHORS_PART, partsOf } from '../crosswalk/record-parts.ts';
import { isIsbn, isIssn, isOrcid } from './check-digits.ts';
import { withDoi } from './document-fields.ts';
import { htmlOf, withValue } from './document.ts';
import { languageId, RESOURCE_TYPES, rightsOf } from './vocabularies.ts';

export const CUSTOM_FIELDS = ['journal', 'imprint', 'meeting', 'thesis'] as const;
export const SHORTEST_TITLE = 3;
export const PUBLISHED_IN = 'Published in: ';

/** What differs from site to site. */
export interface SiteProfile {
  /** The optional groups of fields that the site has turned on. */
  readonly custom_fields: readonly (typeof CUSTOM_FIELDS)[number][];
  /** Whether its vocabularies of funders and affiliations hold all of ROR. */
  readonly ror_ids: boolean;
  /** Whether a publisher's DOI becomes the record's own, or the site mints another. */
  readonly doi: 'publisher' | 'mint';
  readonly resource_types: Readonly<Partial<Record<Genre, string>>>;
}

/** Each of these is written whatever its value, in a field of its own or else in a labelled note. */
const ALWAYS_KEPT = [
  ...'type subtype title author author_list editor editor_list abstract keywords year month day note'.split(' '),
  ...'series volume number license author_list.affiliation editor_list.affiliation'.split(' '),
  ...NOTED_FIELDS,
  MORE_AUTHORS_PART,
];
const LINKS = { url: 'isdescribedby', urllink: 'isdescribedby', pdflink: 'isvariantformof' };

/** The record's `metadata`, `custom_fields` and `pids`, and the parts of it that they do not hold. */
export function writeInvenio(
  record: BibRecord,
  site: SiteProfile,
  { marker, version }: { marker: string; version?: string },
): { document: JsonObject; omitted: string[] } {
  const kept = new Set<string>();
  /** The field's text, if Invenio would accept it. */
  const take = (field = '', accepts = (_text: string): boolean => true): string => {
    const text = fieldText(record, field);
    if (!text || !accepts(text)) return '';
    kept.add(field);
    return text;
  };
  const genre = genreOf(record);
  const custom = customFields(record, site, take);
  const numbers = Object.fromEntries(standardNumbers(record));
  const [authors, editors] = [creatorsIn(record), peopleIn(record, 'editor')];
  const asEditors = editors.map((person) => ({ ...creator(person, site), role: { id: 'editor' } }));
  const subtitle = take('subtitle', (text) => text.length >= SHORTEST_TITLE);
  const languages = fieldText(record, 'language')
    .split(/ *[,;] */)
    .map(languageId);
  const accepted = acceptedDate(record);
  const licence = fieldText(record, 'license');
  const links = new Map(Object.entries(LINKS).map(([field, relation]) => [take(field, isWebAddress), relation]));
  links.delete('');

  const hostFields = [...firstFilled(record, 'journal', 'booktitle'), 'pages'];
  const hasHostNote = hostFields.length > 1 && !kept.has(hostFields[0] ?? '');
  if (hasHostNote) for (const field of [...hostFields, 'volume', 'number', 'chapter']) kept.add(field);
  if (accepted) kept.add('date_accepted');
  if (fundingOf(record).every((funding) => fitsFunding(funding, site))) kept.add('funding_list');
  const noted: LabelledField[] = [
    ...NOTED_FIELDS.filter((field) => field !== 'collaboration'),
    'subtype',
    'volume',
    'number',
  ];
  const notes = [
    fieldText(record, 'note'),
    hasHostNote ? PUBLISHED_IN + hostCitation(record) : '',
    ...labelledNotes(
      record,
      noted.filter((field) => !kept.has(field)),
    ),
    ...moreAuthorsNote(record),
  ];

  const metadata = withoutBlanks({
    resource_type: { id: site.resource_types[genre] ?? RESOURCE_TYPES[genre] },
    title: fieldText(record, 'title'),
    additional_titles: subtitle && [{ title: subtitle, type: { id: 'subtitle' } }],
    creators: authors.length > 0 ? authors.map((person) => creator(person, site)) : asEditors,
    contributors: authors.length > 0 ? asEditors : [],
    publication_date: issuedDate(record),
    dates: accepted && [{ date: accepted, type: { id: 'accepted' } }],
    publisher: take(firstFilled(record, ...ISSUER_FIELDS)[0]),
    description: htmlOf(
      fieldText(record, 'abstract')
        .split(/\n\s*\n/)
        .filter(Boolean),
    ),
    additional_descriptions: [
      ...description('series-information', [fieldText(record, 'series')]),
      ...description('other', notes),
    ],
    subjects: [...new Set(keywordsOf(record))].map((subject) => ({ subject })),
    languages: [...new Set(languages)].flatMap((id) => (id ? { id } : [])),
    identifiers: Object.entries({
      arxiv: numbers['arxiv'] && `arXiv:${numbers['arxiv']}`,
      pmid: numbers['pmid'],
      other: marker,
    }).flatMap(([scheme, identifier]) => (identifier ? { scheme, identifier } : [])),
    related_identifiers: [...links].map(([identifier, id]) => ({ scheme: 'url', identifier, relation_type: { id } })),
    rights: licence && [rightsOf(licence)],
    funding: fundingOf(record).flatMap((funding) => fundingEntry(funding, site)),
    version,
  });

  const doi = /^10\.\d+(?:\.\d+)*\/\S+$/.test(numbers['doi'] ?? '') ? (numbers['doi'] ?? '') : '';
  const held = Object.entries({
    doi,
    eprint: numbers['arxiv'],
    archiveprefix: numbers['arxiv'],
    pubmed: numbers['pmid'],
    language: languages.every(Boolean),
    ...detailsHeld('author_list', authors, site),
    ...detailsHeld('editor_list', editors, site),
  }).flatMap(([part, isHeld]) => (isHeld ? part : []));
  const stored = new Set([...ALWAYS_KEPT, ...kept, ...held]);
  return {
    document: withDoi(withValue({ metadata }, ['custom_fields'], custom), doi, site.doi === 'publisher'),
    omitted: partsOf(record).filter((part) => !stored.has(part)),
  };
}

function customFields(
  record: BibRecord,
  site: SiteProfile,
  take: (field: string, accepts?: (text: string) => boolean) => string,
): JsonObject {
  const inJournal = fieldText(record, 'journal') !== '';
  const groups = {
    journal: () => ({
      ...(inJournal && { title: take('journal'), volume: take('volume'), issue: take('number'), pages: take('pages') }),
      issn: take('issn', isIssn),
    }),
    imprint: () => ({
      title: take('booktitle'),
      isbn: take('isbn', isIsbn),
      pages: inJournal ? '' : take('pages'),
      place: take('address'),
      edition: take('edition'),
    }),
    meeting: () => ({ title: take('eventtitle'), dates: take('eventdate'), place: take('venue') }),
    thesis: () =>
      genreOf(record).endsWith('thesis')
        ? { university: take('school') || take('institution'), type: take('subtype') || genreTerms(record).label }
        : {},
  };
  return site.custom_fields.reduce<JsonObject>(
    (fields, name) => withValue(fields, [`${name}:${name}`], withoutBlanks(groups[name]())),
    {},
  );
}

function description(id: string, texts: readonly string[]): JsonObject[] {
  const html = htmlOf(texts.filter(Boolean));
  return html ? [{ description: html, type: { id } }] : [];
}

/** The id that the site's vocabularies have for an organisation, or `''`. */
function rorId(text: string | undefined, site: SiteProfile): string {
  return site.ror_ids ? normalRor(text ?? '').slice(-9) : '';
}

function validOrcid(person: Person): string {
  const orcid = orcidIn(person.orcid ?? '');
  return isOrcid(orcid) ? orcid : '';
}

function creator(person: Person, site: SiteProfile): JsonObject {
  const [orcid, id] = [validOrcid(person), rorId(person.ror, site)];
  const given = [givenNames(person), person.suffix].filter(Boolean).join(', ');
  const name = person.corporate
    ? { type: 'organizational', name: displayName(person) }
    : { type: 'personal', family_name: person.last || given, given_name: person.last && given };
  return withoutBlanks({
    person_or_org: withoutBlanks({ ...name, identifiers: orcid && [{ scheme: 'orcid', identifier: orcid }] }),
    affiliations: id ? [{ id }] : person.affiliation && [{ name: person.affiliation }],
  });
}

function detailsHeld(list: string, people: readonly Person[], site: SiteProfile): Record<string, boolean> {
  return {
    [`${list}.orcid`]: people.every((person) => !person.orcid || validOrcid(person)),
    [`${list}.ror`]: people.every(({ ror }) => !ror || rorId(ror, site)),
  };
}

function fitsFunding({ funder, funder_id }: Funding, site: SiteProfile): boolean {
  return Boolean(funder_id ? rorId(funder_id, site) : funder);
}

function fundingEntry({ funder, funder_id, grant }: Funding, site: SiteProfile): JsonObject[] {
  const id = rorId(funder_id, site);
  if (!id && !funder) return [];
  return [withoutBlanks({ funder: id ? { id } : { name: funder }, award: grant && { number: grant } })];
}
