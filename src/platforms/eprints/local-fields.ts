import { isEmpty, type JsonObject, type JsonValue, valueText, withoutBlanks } from '../../record/record.ts';
import type { OutgoingItem } from '../platform.ts';
import type { Site, SiteField } from './eprints-site.ts';

/** The lists of plain text in a stock EPrints. */
const STOCK_LISTS = new Set(['subjects', 'divisions', 'corp_creators', 'copyright_holders', 'funders', 'projects']);
/** EPrints keeps these itself, but for `source`, which holds the marker. */
const RESERVED = /^(eprintid|rev_number|eprint_status|userid|dir|documents|files|source|sword_\w+|datestamp|lastmod)$/;
/** What an arXiv class looks like, such as `astro-ph.HE`, `cs.DL` or `hep-th`. */
const ARXIV_CLASS = /^[a-z]+(-[a-z]+)?\.[A-Za-z-]+$|^(astro|quant|math)-ph$|^(hep|nucl)-[a-z]+$|^(gr-qc|cond-mat)$/;

export function localFieldProblem(name: string): string | undefined {
  if (!/^[a-z]\w*$/i.test(name)) return `"${name}" cannot be the name of a field in EPrints.`;
  return RESERVED.test(name) ? `${name} is set by EPrints or by Offprint, and cannot be given a value.` : undefined;
}

/** The item's subjects and local fields. Where the site's subjects are unknown, all but arXiv's classes are trusted. */
export function localFieldsOf(
  { categories, defaultCategories = [], localFields }: OutgoingItem,
  site: Site,
): JsonObject {
  const choices = site.fields?.get('subjects')?.choices;
  const isSubject = (id: string): boolean => choices?.has(id) ?? !ARXIV_CLASS.test(id);
  const subjects = (categories.some(isSubject) ? categories : defaultCategories).filter(isSubject);
  const { refereed, ...others } = localFields ?? {};
  // EPrints takes any word but TRUE for FALSE.
  const flag = refereed && { refereed: /^(true|yes|1)$/i.test(refereed.join()) ? 'TRUE' : 'FALSE' };
  return comparable({ subjects, ...others, ...flag });
}

/**
 * Only a site's schema says which of its own fields are lists, and the schema is not at hand when we look for edits.
 * So a list of one text counts as that text, both in what we send and in what we read back.
 */
export function comparable(fields: JsonObject): JsonObject {
  const plain = (name: string, value: JsonValue | undefined): JsonValue | undefined => {
    const [only, ...more] = Array.isArray(value) ? (value as JsonValue[]) : [];
    return typeof only === 'string' && more.length === 0 && !STOCK_LISTS.has(name) ? only : value;
  };
  return Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, plain(name, value)]));
}

/**
 * The fields in the shapes of the site's schema, without what it cannot hold. One unknown field fails a whole import,
 * text is silently dropped from a list, and an unknown subject is stored and shown as `?? id ??`.
 */
export function fittedToSite(fields: JsonObject, { fields: known }: Site): JsonObject {
  if (!known) return fields;
  const fitted = Object.entries(fields).flatMap(([name, value]) => {
    const field = known.get(name);
    // An empty value is how an edit clears a field.
    if (isEmpty(value)) return field ? [[name, value] as const] : [];
    return Object.entries(withoutBlanks({ [name]: field && fittedValue(value, field) }));
  });
  return Object.fromEntries(fitted);
}

function fittedValue(value: JsonValue | undefined, { isList, isCompound, choices }: SiteField): JsonValue | undefined {
  const items = [value]
    .flat()
    .filter((item) => (isCompound ? typeof item === 'object' : (choices?.has(valueText(item)) ?? true)));
  if (isList) return items as JsonValue[];
  return isCompound || choices ? (items[0] as JsonValue | undefined) : valueText(items as JsonValue[]);
}
