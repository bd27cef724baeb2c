import { METADATA_FORMATS } from '../../formats/metadata-formats.ts';
import type { Landing } from '../../publishing/landing-page.ts';
import { issuedDate } from '../../record/dates.ts';
import { arxivIdOf, doiOf, pubmedIdOf } from '../../record/identifiers.ts';
import { endsWithOthers } from '../../record/names.ts';
import { givenNames, invertedName, peopleOf, type Person } from '../../record/people.ts';
import { type BibRecord, fieldText, fullTitleOf, keywordsOf } from '../../record/record.ts';
import { wordsOf } from '../../repository/search/lexemes.ts';
import { licenceNamed } from '../records/licences.ts';
import { venueOf } from '../records/summary.ts';

export interface Signpost {
  readonly rel: string;
  readonly href: string;
  readonly type?: string;
}

const NAMES_CITED = 20;
const FIELD_TAGS = Object.entries({
  journal: 'journal_title',
  volume: 'volume',
  number: 'issue',
  publisher: 'publisher',
  issn: 'issn',
  isbn: 'isbn',
  language: 'language',
  school: 'dissertation_institution',
  institution: 'technical_report_institution',
});

export function doiUrl(record: BibRecord): string | undefined {
  const doi = doiOf(record).toWellFormed();
  return doi ? `https://doi.org/${encodeURIComponent(doi).replaceAll('%2F', '/')}` : undefined;
}

export function orcidUrl({ orcid = '' }: Person): string | undefined {
  const id = /\d{4}-\d{4}-\d{4}-\d{3}[\dX]/.exec(orcid)?.[0];
  return id && `https://orcid.org/${id}`;
}

/** In the author-date manner: "Byrne, A. M., & van Dijk, P. (2024). Title. Journal, vol. 3. https://doi.org/…" */
export function citationOf(record: BibRecord, landingPage: string): string {
  const authors = peopleOf(record, 'author');
  const people = authors.length > 0 ? authors : peopleOf(record, 'editor');
  const names = people.slice(0, NAMES_CITED).map(withInitials);
  const isCut = people.length > NAMES_CITED || endsWithOthers(fieldText(record, 'author'));
  const byline = isCut
    ? `${names.join(', ')} et al.`
    : names.map((name, index) => (index > 0 && index === names.length - 1 ? `& ${name}` : name)).join(', ');
  const role = people.length > authors.length ? (people.length > 1 ? ' (Eds.)' : ' (Ed.)') : '';
  const dated = `(${issuedDate(record).slice(0, 4) || 'n.d.'})`;
  const title = fullTitleOf(record);
  const parts = byline ? [`${byline}${role} ${dated}`, title] : [`${title} ${dated}`.trim()];
  const sentences = [...parts, venueOf(record)]
    .filter(Boolean)
    .map((part) => (/[.?!]$/.test(part) ? part : `${part}.`));
  return [...sentences, doiUrl(record) ?? landingPage].join(' ');
}

/** Returns a citation key such as "byrne2024tidal". */
export function citationKey(record: BibRecord): string {
  const [person] = [...peopleOf(record, 'author'), ...peopleOf(record, 'editor')];
  const titleWord = wordsOf(fieldText(record, 'title')).find((word) => word.length > 3);
  const key = [wordsOf(person?.last ?? '').at(-1), issuedDate(record).slice(0, 4), titleWord].join('');
  return key.replace(/[^a-z\d]/g, '') || 'record';
}

/** The `citation_*` tags that Google Scholar reads. */
export function scholarTags({ record, files }: Landing, landingPage: string): (readonly [string, string])[] {
  const [firstPage, lastPage] = fieldText(record, 'pages').split(/\s*[-–]+\s*/);
  const isPaper = /proceedings|conference/i.test(fieldText(record, 'type'));
  const tags: (readonly [string, string | undefined])[] = [
    ['title', fullTitleOf(record)],
    ...peopleOf(record, 'author').flatMap((person) => [
      ['author', invertedName(person)] as const,
      ['author_institution', person.affiliation] as const,
      ['author_orcid', orcidUrl(person)] as const,
    ]),
    ['publication_date', issuedDate(record).replaceAll('-', '/')],
    [isPaper ? 'conference_title' : 'inbook_title', fieldText(record, 'booktitle')],
    ...FIELD_TAGS.map(([field, tag]) => [tag, fieldText(record, field)] as const),
    ['firstpage', firstPage],
    ['lastpage', lastPage],
    ['doi', doiOf(record)],
    ['arxiv_id', arxivIdOf(record)],
    ['pmid', pubmedIdOf(record)],
    ['keywords', keywordsOf(record).join('; ')],
    ['abstract_html_url', landingPage],
    ['pdf_url', files.find((file) => file.media_type === 'application/pdf')?.url],
  ];
  return tags.flatMap(([name, content]) => (content ? [[`citation_${name}`, content] as const] : []));
}

/** FAIR Signposting, level 1; the links that matter most come first. */
export function signposts({ record, files, isPublic }: Landing, landingPage: string): Signpost[] {
  const licence = licenceNamed(fieldText(record, 'license')).url;
  const described = (isPublic ? METADATA_FORMATS : []).map(({ name }) => `${landingPage}/${name}.xml`);
  return [
    { rel: 'cite-as', href: doiUrl(record) ?? landingPage },
    { rel: 'type', href: 'https://schema.org/AboutPage' },
    { rel: 'type', href: `https://schema.org/${fieldText(record, 'type') === 'book' ? 'Book' : 'ScholarlyArticle'}` },
    ...(licence ? [{ rel: 'license', href: licence }] : []),
    ...described.map((href) => ({ rel: 'describedby', href, type: 'application/xml' })),
    { rel: 'describedby', href: `${landingPage}/export?format=bibtex`, type: 'application/x-bibtex' },
    ...files.map(({ url, media_type }) => ({ rel: 'item', href: url, type: media_type.replace(/[^\w/+.-].*/s, '') })),
    ...peopleOf(record, 'author')
      .flatMap((person) => orcidUrl(person) ?? [])
      .map((href) => ({ rel: 'author', href })),
  ];
}

function withInitials(person: Person): string {
  const initials = givenNames(person).replace(/(\p{L}\p{M}*)[\p{L}\p{M}'’]*\.?/gu, '$1.');
  return [person.last, initials, person.suffix].filter(Boolean).join(', ');
}
