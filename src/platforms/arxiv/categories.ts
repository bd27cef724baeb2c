import { ARXIV_TERMS } from '../../formats/arxiv/write-wrapper.ts';
import { fieldText } from '../../record/record.ts';
import type { RemoteCollection } from '../../sword-client/service-document.ts';
import { needsAmong } from '../needs.ts';
import type { Endpoint, OutgoingItem } from '../platform.ts';

const MOST_SECONDARIES = 4;
const GENERAL = ['physics.gen-ph', 'math.GM', 'cs.OH', 'q-bio.OT', 'econ.GN'];
/** An archive that has subject classes is no category by itself. */
const CATEGORY_FORMS = [
  /^(astro-ph|cs|econ|eess|math|nlin|q-bio|q-fin|stat)\.[A-Z]{2}$/,
  /^(cond-mat|physics)\.[a-z-]+$/,
  /^(gr-qc|hep-(ex|lat|ph|th)|math-ph|nucl-(ex|th)|quant-ph)$/,
];

const archiveOf = (category: string): string => category.replace(/\..*/, '');
const offeredBy = ({ categories = [] }: RemoteCollection): string[] =>
  categories.map((term) => term.replace(ARXIV_TERMS, ''));

export function namedCategories({ categories, record }: OutgoingItem): string[] {
  const named = categories.length > 0 ? categories : [fieldText(record, 'primaryclass')];
  return [...new Set(named.filter(Boolean).map((name) => name.replace(ARXIV_TERMS, '')))];
}

/**
 * One unknown category fails a whole submission. The service document lists only the account's own groups, so a
 * category of another archive is judged by its form.
 */
export function arxivCategories(outgoing: OutgoingItem, { service }: Endpoint): string[] {
  const offered = service.collections.flatMap(offeredBy);
  const archives = new Set(offered.map(archiveOf));
  return namedCategories(outgoing).filter((category) =>
    archives.has(archiveOf(category)) ? offered.includes(category) : CATEGORY_FORMS.some((form) => form.test(category)),
  );
}

export function categoryNeeds(categories: readonly string[], { collection }: Endpoint): string[] {
  const [primary, ...secondary] = categories;
  if (!primary) return ['arXiv needs a category: add one such as cs.DL to the field "categories".'];
  const offered = offeredBy(collection);
  const hasSibling = (category: string): boolean =>
    categories.some((other) => other !== category && archiveOf(other) === archiveOf(category));
  const misplaced = secondary.find((name) => name === 'physics.gen-ph' || (GENERAL.includes(name) && hasSibling(name)));
  return needsAmong(
    offered.length > 0 &&
      !offered.includes(primary) &&
      `The first category, ${primary}, must be one of ${offered.join(', ')}.`,
    secondary.length > MOST_SECONDARIES && `arXiv takes at most ${MOST_SECONDARIES} categories after the first.`,
    secondary.length > 0 && GENERAL.includes(primary) && `The general category ${primary} allows no others beside it.`,
    misplaced && `arXiv does not take the general category ${misplaced} beside these others: remove it.`,
  );
}
