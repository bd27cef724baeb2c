import { acceptedDate, issuedDate } from '../../record/dates.ts';
import { invertedName } from '../../record/people.ts';
import { type BibRecord, fieldText, fullTitleOf, keywordsOf } from '../../record/record.ts';
import { hostCitation } from '../crosswalk/citation.ts';
import { fullTextLinks, issuerOf, type ItemLinks, pageLinks } from '../crosswalk/crosswalk.ts';
import { genreTerms } from '../crosswalk/genres.ts';
import { prefixedNumbers } from '../crosswalk/identifier-text.ts';
import { labelled, labelledNotes, moreAuthorsNote, NOTED_FIELDS } from '../crosswalk/labelled-notes.ts';
import { peopleIn } from '../crosswalk/person-text.ts';

/** One Dublin Core value. `term` is a local name such as `title` or `issued`, in either of the two namespaces. */
export interface DcStatement {
  readonly term: string;
  readonly value: string;
  /** For the few servers that read attributes of their own on the element. */
  readonly attributes?: Readonly<Record<string, string>>;
}

export const DC_NAMESPACE = 'http://purl.org/dc/elements/1.1/';
export const DCTERMS_NAMESPACE = 'http://purl.org/dc/terms/';

/** Tells a note from the abstract, since both are descriptions. */
export const NOTE_LABEL = 'Note: ';
/** Tells the series from other relations, in simple Dublin Core. */
export const SERIES_LABEL = 'Series: ';

const DESCRIBED = NOTED_FIELDS.filter((field) => field !== 'date_accepted');

/** For readers that have no `dateAccepted`. As a plain `date` it would be taken for the date of publication. */
export function withAcceptanceDescribed(statement: DcStatement): DcStatement {
  const { term, value } = statement;
  return term === 'dateAccepted' ? { term: 'description', value: labelled('date_accepted', value) } : statement;
}

/** A record in DCMI terms. Every Dublin Core syntax is written from these. */
export function dcStatements(record: BibRecord, links: ItemLinks = {}): DcStatement[] {
  const note = fieldText(record, 'note');
  const values: Record<string, string | readonly (string | undefined)[]> = {
    title: fullTitleOf(record),
    creator: peopleIn(record, 'author').map(invertedName),
    contributor: peopleIn(record, 'editor').map(invertedName),
    subject: keywordsOf(record),
    abstract: fieldText(record, 'abstract'),
    description: [note && NOTE_LABEL + note, ...moreAuthorsNote(record), ...labelledNotes(record, DESCRIBED)],
    publisher: issuerOf(record),
    issued: issuedDate(record),
    dateAccepted: acceptedDate(record),
    type: genreTerms(record).label,
    language: fieldText(record, 'language'),
    bibliographicCitation: hostCitation(record),
    isPartOf: fieldText(record, 'series'),
    rights: fieldText(record, 'license'),
    identifier: [links.landingPage, ...(links.identifiers ?? []), ...prefixedNumbers(record)],
    relation: pageLinks(record),
    hasFormat: fullTextLinks(record, links).map(({ href }) => href),
  };
  return Object.entries(values).flatMap(([term, list]) =>
    [list].flat().flatMap((value) => (value ? [{ term, value }] : [])),
  );
}
