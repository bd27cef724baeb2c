import { VISIBILITIES } from './access.ts';

export type FieldShape = 'text' | 'date' | 'flag' | 'state' | 'funding';

/**
 * Everything that Offprint knows about one field. A field with only a label is public text: it is validated, has an
 * input in the edit form, and is read and written under its own name in BibTeX and CSV.
 */
export interface FieldDefinition {
  readonly label: string;
  /** Text by default. A `list` is text or an array of texts, a `date` is YYYY-MM-DD, and `people` is an array of persons. */
  readonly kind?: 'list' | 'date' | 'people';
  /** In place of `kind`, for a field whose value is published only if it has this shape, and is never refused. */
  readonly shape?: FieldShape;
  /** The values that are allowed, in lower case. */
  readonly oneOf?: readonly string[];
  /** A private field is never shown to readers or sent to other repositories. Nor is any field that is not defined here. */
  readonly isPrivate?: true;
  /** Whether a search of all fields looks in this one. The title, the keywords and the people are indexed separately. */
  readonly isSearched?: true;
  /** The field's position among the details on a record's page, if it is listed there as plain text. */
  readonly detail?: number;
  /** Whether its input in the edit form is narrow. */
  readonly isNarrow?: true;
  /** Its input, if that is more than one line of text. */
  readonly control?: {
    readonly kind?: 'textarea' | 'select' | 'date';
    readonly hint?: string;
    readonly choices?: readonly (readonly [value: string, label: string])[];
  };
  /** Other names for it in BibTeX, separated by spaces. Each is read only if the entry lacks the field's own name. */
  readonly bibtex?: string;
  /** Other headings for it in tables, separated by bars, best first. Two capitals are a tag of Web of Science. */
  readonly csv?: string;
  /** Its RIS tags, separated by spaces. All are read, and the first is written. */
  readonly ris?: string;
  /** Its tags in PubMed's format, separated by spaces. */
  readonly nbib?: string;
  /** Its variable in CSL-JSON. */
  readonly csl?: string;
  /** Its element in EPrints XML. EPrints rejects a whole import for one element that it does not know. */
  readonly ep3?: string;
  /** The `type` of the MODS `note` that holds it, if MODS has no element for it. */
  readonly modsNote?: string;
}

/**
 * The fields, in the order of exports and of the edit form. Only one-to-one mappings are here. A mapping that depends
 * on the entry type, or that splits or joins fields, is in the format's own module.
 */
// prettier-ignore
const DEFINITIONS: Readonly<Record<string, FieldDefinition>> = {
  type: { label: 'Type', isNarrow: true },
  subtype: { label: 'Kind of report or thesis', detail: 2, csl: 'genre', modsNote: 'subtype' },
  title: { label: 'Title', csl: 'title', csv: 'article title|document title|item title|paper title|TI|title primary' },
  subtitle: { label: 'Subtitle' },
  author: {
    label: 'Authors',
    csv: 'author full names|AF|authors|author(s)|author names|AU|book author full names|BF|book authors|BA|creators|authors, primary|authorships.author.display_name',
  },
  author_list: { label: 'Author list', kind: 'people' },
  editor: { label: 'Editors', csv: 'editors|editor(s)|book editors|BE' },
  editor_list: { label: 'Editor list', kind: 'people' },
  collaboration: { label: 'Collaboration', shape: 'text', detail: 1 },
  abstract: {
    label: 'Abstract', isSearched: true, control: { kind: 'textarea' },
    nbib: 'AB', csl: 'abstract', ep3: 'abstract', csv: 'abstract note|AB',
  },
  keywords: {
    label: 'Keywords', kind: 'list', control: { hint: 'Separate them with commas.' },
    bibtex: 'author_keywords keyword', csl: 'keyword',
    csv: 'author keywords|DE|manual tags|tags|index keywords|keywords plus|ID|automatic tags',
  },
  language: {
    label: 'Language', kind: 'list', detail: 19, isNarrow: true,
    ris: 'LA', nbib: 'LA', csl: 'language', csv: 'language of original document|LA',
  },
  journal: { label: 'Journal', isSearched: true, bibtex: 'journaltitle', nbib: 'JT TA', ep3: 'publication' },
  booktitle: { label: 'Book or proceedings', isSearched: true },
  eventtitle: {
    label: 'Event', shape: 'text', detail: 3,
    csl: 'event-title', ep3: 'event_title', csv: 'conference name|conference title|CT|meeting name',
  },
  eventdate: {
    label: 'Dates of the event', shape: 'text', detail: 4, control: { hint: 'Such as 2024-06-03/2024-06-05.' },
    ep3: 'event_dates', csv: 'conference date|CY',
  },
  venue: {
    label: 'Place of the event', shape: 'text', detail: 5,
    ep3: 'event_location', csv: 'conference location|CL|event place|event location',
  },
  series: {
    label: 'Series', isSearched: true, detail: 6,
    ris: 'T3', nbib: 'CTI', csl: 'collection-title', ep3: 'series', csv: 'book series title|SE',
  },
  volume: {
    label: 'Volume', isNarrow: true,
    ris: 'VL', nbib: 'VI', csl: 'volume', ep3: 'volume', csv: 'vol|VL|journal volume|biblio.volume',
  },
  number: {
    label: 'Number or issue', isNarrow: true,
    bibtex: 'issue', ris: 'IS', nbib: 'IP', csl: 'issue', ep3: 'number',
    csv: 'issue|IS|journal issue|issue number|biblio.issue',
  },
  chapter: { label: 'Chapter', isNarrow: true, csl: 'chapter-number' },
  edition: { label: 'Edition', detail: 7, isNarrow: true, ris: 'ET', nbib: 'EN', csl: 'edition', ep3: 'edition' },
  pages: { label: 'Pages', isNarrow: true, csl: 'page', csv: 'page range|pagination|page numbers|pp' },
  year: {
    label: 'Year', isSearched: true, isNarrow: true,
    csv: 'publication year|PY|pub year|year published|published year',
  },
  month: { label: 'Month', isNarrow: true, csv: 'published month|publication month' },
  day: { label: 'Day', isNarrow: true },
  date_accepted: {
    label: 'Date accepted', shape: 'date', detail: 10, isNarrow: true, control: { hint: 'Such as 2024-06-03.' },
    csv: 'acceptance date|accepted date',
  },
  pubstate: {
    label: 'Publication state', shape: 'state', detail: 21, isNarrow: true,
    bibtex: 'publication_stage', csl: 'status', csv: 'publication stage',
    control: {
      kind: 'select',
      choices: [
        ['', 'Not given'], ['inpreparation', 'In preparation'], ['submitted', 'Submitted'], ['preprint', 'Preprint'],
        ['accepted', 'Accepted'], ['inpress', 'In press'], ['published', 'Published'], ['unpublished', 'Unpublished'],
      ],
    },
  },
  peer_reviewed: {
    label: 'Peer reviewed', shape: 'flag', detail: 22, isNarrow: true, csv: 'refereed',
    control: { kind: 'select', choices: [['', 'Not given'], ['yes', 'Yes'], ['no', 'No']] },
  },
  publisher: { label: 'Publisher', isSearched: true, detail: 8, nbib: 'PB', ep3: 'publisher' },
  address: {
    label: 'Place', detail: 9,
    bibtex: 'location', ris: 'CY PP', csl: 'publisher-place', csv: 'place|publisher city|PI|city',
  },
  institution: { label: 'Institution', isSearched: true, detail: 11, modsNote: 'institution' },
  organization: { label: 'Organisation', isSearched: true, detail: 12, modsNote: 'organization' },
  school: { label: 'University', isSearched: true, detail: 13, modsNote: 'school' },
  howpublished: { label: 'How published', isSearched: true, detail: 14, modsNote: 'howpublished' },
  note: { label: 'Note', isSearched: true, detail: 20, csl: 'note', ep3: 'note' },
  doi: { label: 'DOI', isSearched: true, ris: 'DO DI', csl: 'DOI', csv: 'DI|item doi|doi link' },
  eprint: { label: 'E-print id', isSearched: true, isNarrow: true },
  archiveprefix: { label: 'E-print archive', isNarrow: true, bibtex: 'eprinttype' },
  primaryclass: { label: 'Primary category', isNarrow: true, bibtex: 'eprintclass', modsNote: 'primaryclass' },
  pubmed: {
    label: 'PubMed id', isSearched: true, isNarrow: true,
    bibtex: 'pmid', nbib: 'PMID', csl: 'PMID', csv: 'pubmed id|pmid|PM',
  },
  pmcid: { label: 'PubMed Central id', detail: 17, isNarrow: true, nbib: 'PMC', csl: 'PMCID' },
  isbn: {
    label: 'ISBN', kind: 'list', isSearched: true, detail: 15,
    nbib: 'ISBN', csl: 'ISBN', ep3: 'isbn', csv: 'BN|isbns',
  },
  issn: {
    label: 'ISSN', kind: 'list', isSearched: true, detail: 16, isNarrow: true,
    csl: 'ISSN', ep3: 'issn', csv: 'SN|issns|eissn|EI',
  },
  url: { label: 'Web address', ris: 'UR L2 LK', csl: 'URL', csv: 'link' },
  urllink: { label: 'Other web address' },
  pdflink: { label: 'Address of the PDF', csv: 'pdf link' },
  categories: { label: 'Categories', kind: 'list', isSearched: true, detail: 18, modsNote: 'categories' },
  funding_list: { label: 'Funders', shape: 'funding', detail: 23 },
  license: { label: 'Licence', control: { hint: 'Choose one, or give its name or address.' } },
  visibility: {
    label: 'Visibility', oneOf: VISIBILITIES, isPrivate: true,
    control: {
      kind: 'select', hint: 'Only public items are sent to other repositories.',
      choices: [['public', 'Public'], ['restricted', 'Only signed-in accounts'], ['private', 'Private']],
    },
  },
  embargo_until: {
    label: 'Embargo until', kind: 'date', isPrivate: true,
    control: { kind: 'date', hint: 'The files stay closed until this day.' },
  },
};

export const FIELD_DEFINITIONS: ReadonlyMap<string, FieldDefinition> = new Map(Object.entries(DEFINITIONS));

/** The fields that may leave the repository. Allowing fields by name means that `file` or `annote` can never leak. */
export const PUBLIC_FIELDS: readonly string[] = fieldsWhere(({ isPrivate }) => !isPrivate);

/** The fields that fit in one input or one cell. `author` and `editor` stand in for the lists of people. */
export const TEXT_FIELDS: readonly string[] = fieldsWhere(
  ({ kind, shape }) => kind !== 'people' && shape !== 'funding',
);

export function fieldsWhere(test: (definition: FieldDefinition) => unknown): string[] {
  return [...FIELD_DEFINITIONS].filter(([, definition]) => test(definition)).map(([field]) => field);
}

/** Each field that a format has a name for, with that name. */
export function namesIn(
  format: 'bibtex' | 'csv' | 'ris' | 'nbib' | 'csl' | 'ep3' | 'modsNote',
): [field: string, name: string][] {
  return [...FIELD_DEFINITIONS].flatMap(([field, { [format]: name }]) => (name ? [[field, name]] : []));
}
