import { type EntryType, entryTypeOf } from './entry-types.ts';
import { arxivIdOf, doiOf } from './identifiers.ts';
import { PREPRINT_DOI, PREPRINT_SERVER } from './preprints.ts';
import { publicationStateOf } from './publication-state.ts';
import { type BibRecord, fieldText, firstText } from './record.ts';

/** What a work can be that BibTeX has no type for. A record may have one of these as its `type`. */
export const OTHER_GENRES = ['preprint', 'dataset', 'software', 'patent'] as const;

export type OtherGenre = (typeof OTHER_GENRES)[number];
export type Genre = EntryType | OtherGenre;

const GENRE_NAMES: readonly (readonly [OtherGenre, RegExp])[] = [
  ['preprint', /^pre-?print$/],
  ['dataset', /^(?:data ?(?:set|base)?|research data)$/],
  ['software', /^(?:(?:computer )?software(?:version|module)?|computer ?program|code(?:fragment)?)$/],
  ['patent', /^(?:\w+ )?patent(?: application)?$/],
];
/** Citation programs write a preprint as any of these. */
const PREPRINT_TYPES = new Set<EntryType>(['article', 'misc', 'unpublished', 'techreport']);

/** What the work is. This is its entry type, unless the record shows it to be something that BibTeX has no type for. */
export function genreOf(record: BibRecord): Genre {
  const type = entryTypeOf(record);
  const fields = type === 'misc' ? ['type', 'subtype', 'entrysubtype', 'howpublished'] : [];
  const named = fields.map((field) => otherGenreNamed(fieldText(record, field))).find(Boolean);
  return named ?? (PREPRINT_TYPES.has(type) && isPreprint(record, type) ? 'preprint' : type);
}

export function isOtherGenre(genre: string): genre is OtherGenre {
  return (OTHER_GENRES as readonly string[]).includes(genre);
}

export function otherGenreNamed(name: string): OtherGenre | undefined {
  const text = name.slice(0, 40).toLowerCase();
  return text ? GENRE_NAMES.find(([, names]) => names.test(text))?.[0] : undefined;
}

function isPreprint(record: BibRecord, type: EntryType): boolean {
  const namesServer = (field: string): boolean => PREPRINT_SERVER.test(fieldText(record, field).slice(0, 200));
  const doi = doiOf(record);
  const hasPreprintDoi = doi.startsWith('10.48550/') || PREPRINT_DOI.test(doi);
  // A journal's name outranks the rest, which often stays in the record after the paper has appeared.
  if (firstText(record, 'journal', 'booktitle') && !namesServer('journal')) return false;
  if (publicationStateOf(record) === 'preprint' || namesServer('subtype')) return true;
  if (doi && !hasPreprintDoi) return false;
  if (['journal', 'howpublished', 'publisher'].some(namesServer)) return true;
  // A report stays a report when a copy of it is on a preprint server.
  return type !== 'techreport' && (hasPreprintDoi || arxivIdOf(record) !== '');
}
