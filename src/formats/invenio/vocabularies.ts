import type { ArticleVersion } from '../../record/file-terms.ts';
import type { Genre } from '../../record/genre.ts';
import { recogniseLicence } from '../../record/licences.ts';
import { type JsonObject, withoutBlanks } from '../../record/record.ts';
import { languageOf } from '../hal-tei/codes.ts';

/** The ids of a stock site. Where genres share an id, it is read as the first of them. */
export const RESOURCE_TYPES: Readonly<Record<Genre, string>> = {
  article: 'publication-article',
  book: 'publication-book',
  incollection: 'publication-section',
  inbook: 'publication-section',
  inproceedings: 'publication-conferencepaper',
  conference: 'publication-conferencepaper',
  proceedings: 'publication-conferenceproceeding',
  phdthesis: 'publication-dissertation',
  mastersthesis: 'publication-dissertation',
  techreport: 'publication-report',
  manual: 'publication-technicalnote',
  unpublished: 'publication-workingpaper',
  preprint: 'publication-preprint',
  patent: 'publication-patent',
  dataset: 'dataset',
  software: 'software',
  misc: 'publication-other',
  booklet: 'publication-other',
};

export const VERSION_NAMES: Readonly<Record<ArticleVersion, string | undefined>> = {
  submitted: 'Submitted version',
  accepted: 'Accepted version',
  published: 'Published version',
  supplement: undefined,
};

/** The ISO 639-3 codes of the languages that also have a two-letter code. */
const LANGUAGES = `
  aar abk afr aka amh ara arg asm ava ave aym aze bak bam bel ben bis bod bos bre bul cat ces cha che chu chv cor
  cos cre cym dan deu div dzo ell eng epo est eus ewe fao fas fij fin fra fry ful gla gle glg glv grn guj hat hau
  hbs heb her hin hmo hrv hun hye ibo ido iii iku ile ina ind ipk isl ita jav jpn kal kan kas kat kau kaz khm kik
  kin kir kom kon kor kua kur lao lat lav lim lin lit ltz lub lug mah mal mar mkd mlg mlt mon mri msa mya nau nav
  nbl nde ndo nep nld nno nob nor nya oci oji ori orm oss pan pli pol por pus que roh ron run rus sag san sin slk
  slv sme smo sna snd som sot spa sqi srd srp ssw sun swa swe tah tam tat tel tgk tgl tha tir ton tsn tso tuk tur
  twi uig ukr urd uzb ven vie vol wln wol xho yid yor zha zho zul`;
const LANGUAGE_IDS = new Map(LANGUAGES.match(/\w+/g)?.map((id) => [new Intl.Locale(id).language, id]));

export function languageId(text: string): string | undefined {
  return LANGUAGE_IDS.get(languageOf(text) ?? '');
}

const STOCK_LICENCE =
  /^(?:cc-by(?:-nc)?(?:-nd|-sa)?-(?:[1-4]\.0|2\.5)|cc0-1\.0|mit|isc|apache-2\.0|bsd-[23]-clause|mpl-2\.0|[al]?gpl-3\.0-(?:only|or-later))$/;

/** An id that the site lacks fails the whole request, so any less common licence goes by its name and address. */
export function rightsOf(text: string): JsonObject {
  const licence = recogniseLicence(text);
  const id = licence?.id.toLowerCase() ?? '';
  return STOCK_LICENCE.test(id) ? { id } : withoutBlanks({ title: { en: licence?.name ?? text }, link: licence?.url });
}
