/* The vocabularies of the Confederation of Open Access Repositories, which OpenAIRE and Rioxx both use. */
import { type Genre, genreOf } from '../../record/genre.ts';
import type { ArticleVersion } from '../../record/item-file.ts';
import type { BibRecord } from '../../record/record.ts';

export interface CoarTerm {
  readonly uri: string;
  readonly label: string;
}

const termIn =
  (vocabulary: string) =>
  (code: string, label: string): CoarTerm => ({ uri: `http://purl.org/coar/${vocabulary}/${code}`, label });
const [type, version, access] = [termIn('resource_type'), termIn('version'), termIn('access_right')];

export const OTHER_TYPE = type('c_1843', 'other');

const TYPES: Readonly<Record<Genre, CoarTerm>> = {
  article: type('c_6501', 'journal article'),
  book: type('c_2f33', 'book'),
  booklet: type('c_2f33', 'book'),
  conference: type('c_5794', 'conference paper'),
  inbook: type('c_3248', 'book part'),
  incollection: type('c_3248', 'book part'),
  inproceedings: type('c_5794', 'conference paper'),
  manual: type('c_71bd', 'technical documentation'),
  mastersthesis: type('c_bdcc', 'master thesis'),
  misc: OTHER_TYPE,
  phdthesis: type('c_db06', 'doctoral thesis'),
  proceedings: type('c_f744', 'conference proceedings'),
  techreport: type('c_18gh', 'technical report'),
  unpublished: type('c_8042', 'working paper'),
  preprint: type('c_816b', 'preprint'),
  dataset: type('c_ddb1', 'dataset'),
  software: type('c_5ce6', 'software'),
  patent: type('c_15cd', 'patent'),
};

export const COAR_VERSIONS: Readonly<Partial<Record<ArticleVersion, CoarTerm>>> = {
  submitted: version('c_71e4c1898caa6e32', 'SMUR'),
  accepted: version('c_ab4af688f83e57aa', 'AM'),
  published: version('c_970fb48d4fbd8a85', 'VoR'),
};

export const COAR_ACCESS = {
  open: access('c_abf2', 'open access'),
  embargoed: access('c_f1cf', 'embargoed access'),
  restricted: access('c_16ec', 'restricted access'),
  metadataOnly: access('c_14cb', 'metadata only access'),
} as const;

export function coarTypeOf(record: BibRecord): CoarTerm {
  return TYPES[genreOf(record)];
}
