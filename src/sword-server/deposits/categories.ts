import { type BibRecord, fieldText, keywordsOf } from '../../record/record.ts';
import type { Collection } from '../../repository/collections/collection.ts';
import { invalid } from '../../repository/refusal.ts';

/** A collection may declare `cs.CE` or the URI that ends in it; records hold the short form. */
export function requireDeclaredCategories(collection: Collection, fields: BibRecord): void {
  const { name, categories, primary_categories: primaries } = collection;
  const isAmong = (category: string, declared: readonly string[]): boolean =>
    declared.length === 0 || declared.some((term) => term === category || term.endsWith(`/${category}`));
  const primary = fieldText(fields, 'primaryclass');
  if (primary && !isAmong(primary, primaries.length > 0 ? primaries : categories))
    throw invalid(
      `${primary} is not a primary category of ${name}; the service document lists them.`,
      'invalid_primary_category',
    );
  const allowed = categories.length > 0 ? [...categories, ...primaries] : [];
  const unknown = keywordsOf({ keywords: fields['categories'] }).find((category) => !isAmong(category, allowed));
  if (unknown)
    throw invalid(`${unknown} is not a category of ${name}; the service document lists them.`, 'invalid_category');
}
