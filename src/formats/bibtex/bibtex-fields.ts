import { isEntryType } from '../../record/entry-types.ts';
import { namesIn } from '../../record/field-definitions.ts';

/** BibLaTeX's and other programs' entry types. Those with no fair counterpart, such as `dataset`, stay as they are. */
const TYPES = new Map(
  Object.entries({
    book: 'mvbook collection mvcollection reference mvreference',
    inbook: 'bookinbook suppbook',
    incollection: 'inreference suppcollection',
    article: 'review suppperiodical',
    proceedings: 'mvproceedings',
    techreport: 'report',
    mastersthesis: 'masterthesis',
    misc: 'online electronic www webpage',
  }).flatMap(([type, names]) => names.split(' ').map((name) => [name, type] as const)),
);

/** Other names of our fields. Each is used only where the entry lacks the usual one. */
export const FIELD_ALIASES = namesIn('bibtex').flatMap(([field, aliases]) =>
  aliases.split(' ').map((alias) => [alias, field] as const),
);

/** Fields that name other entries of the same file. */
export const LINK_FIELDS = ['crossref', 'xdata', 'xref', 'related', 'entryset', 'ids'];

const VERBATIM = /^(?:doi|eprint|file|pdf|crossref|xdata|repo_.*)$|(?:url|link)(?:-\d+)?$/;

export function isVerbatim(field: string): boolean {
  return VERBATIM.test(field);
}

export function entryTypeFor(name: string, subtype: string): string {
  if (name === 'thesis') return thesisType(subtype);
  return isEntryType(name) ? name : (TYPES.get(name) ?? name);
}

export function thesisType(genre: string): string {
  return /master|mathesis|\bm\.? ?(?:sc|a|s|phil)\b|diplom/i.test(genre) ? 'mastersthesis' : 'phdthesis';
}
