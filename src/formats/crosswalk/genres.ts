import { type Genre, genreOf } from '../../record/genre.ts';
import type { BibRecord } from '../../record/record.ts';

interface GenreTerms {
  readonly label: string;
  /** Under `info:eu-repo/semantics/`, as OpenAIRE asks. */
  readonly euRepo: string;
  /** Under `http://purl.org/eprint/type/`. */
  readonly swap: string;
}

const genre = (label: string, euRepo: string, swap: string): GenreTerms => ({ label, euRepo, swap });

const GENRES: Readonly<Record<Genre, GenreTerms>> = {
  article: genre('Article', 'article', 'JournalArticle'),
  book: genre('Book', 'book', 'Book'),
  booklet: genre('Booklet', 'book', 'Book'),
  conference: genre('Conference paper', 'conferenceObject', 'ConferencePaper'),
  inbook: genre('Part of a book', 'bookPart', 'BookItem'),
  incollection: genre('Book chapter', 'bookPart', 'BookItem'),
  inproceedings: genre('Conference paper', 'conferenceObject', 'ConferencePaper'),
  manual: genre('Manual', 'technicalDocumentation', 'Report'),
  mastersthesis: genre("Master's thesis", 'masterThesis', 'Thesis'),
  misc: genre('Other', 'other', 'ScholarlyText'),
  phdthesis: genre('Doctoral thesis', 'doctoralThesis', 'Thesis'),
  proceedings: genre('Proceedings', 'book', 'Book'),
  techreport: genre('Technical report', 'report', 'Report'),
  unpublished: genre('Unpublished', 'preprint', 'WorkingPaper'),
  preprint: genre('Preprint', 'preprint', 'SubmittedJournalArticle'),
  dataset: genre('Dataset', 'other', 'ScholarlyText'),
  software: genre('Software', 'other', 'ScholarlyText'),
  patent: genre('Patent', 'patent', 'Patent'),
};

export function genreTerms(record: BibRecord): GenreTerms {
  return GENRES[genreOf(record)];
}

/** Repositories name types in many vocabularies. Matched on the letters alone; the first row that fits wins. */
const TYPE_WORDS: readonly (readonly [RegExp, Genre])[] = [
  [/^preprint$|^submittedjournalarticle$/, 'preprint'],
  [/^(dataset|researchdata)$/, 'dataset'],
  [/^(software|computerprogram)$/, 'software'],
  [/^patent$/, 'patent'],
  [/^(conference)?proceedings$/, 'proceedings'],
  [/conference|proceedings/, 'inproceedings'],
  [/^(partofabook|inbook)$/, 'inbook'],
  [/chapter|book(part|section|item)|incollection/, 'incollection'],
  [/master|bachelor/, 'mastersthesis'],
  [/thesis|dissertation/, 'phdthesis'],
  [/preprint|unpublished|workingpaper|manuscript/, 'unpublished'],
  [/article|journalitem|contributiontojournal/, 'article'],
  [/report|^monograph$/, 'techreport'],
  [/^booklet$/, 'booklet'],
  [/^(edited)?book$/, 'book'],
  [/^manual$|documentation/, 'manual'],
  [/^(other|misc)$/, 'misc'],
];

/** The entry type for the first word or URI that names one. Words such as "Text" or "PeerReviewed" are ignored. */
export function typeNamed(names: readonly string[]): { type?: Genre; subtype?: string } {
  const type = names
    .map((name) => (name.split('/').at(-1) ?? '').toLowerCase().replace(/[^a-z]/g, ''))
    .map((letters) => TYPE_WORDS.find(([words]) => words.test(letters))?.[1])
    .find(Boolean);
  // Route rules and clients know a harvested preprint as `unpublished`.
  return type === 'preprint' ? { type: 'unpublished', subtype: GENRES.preprint.label } : { type };
}
