import { FIELD_DEFINITIONS, PUBLIC_FIELDS } from '../../record/field-definitions.ts';
import { type BibRecord, type JsonValue, valueText } from '../../record/record.ts';
import type { LocalFields } from './field-map.ts';

/** Repositories' names for fields that a record has too. A record's own value must win over such a default. */
const OUR_NAMES = new Map([
  ['refereed', 'peer_reviewed'],
  ['subjects', 'categories'],
]);
/** What reference managers keep for their user alone, and what the list API keeps for itself. */
const NEVER_DELIVERED = /^(annote|annotation|comment|file|refid|userid|repo_.*)$/;

/** A target's `defaults` that are fields of a record, under our names. */
export function recordDefaults(defaults: BibRecord): BibRecord {
  const named = Object.entries(defaults).map(([name, value]) => [OUR_NAMES.get(name) ?? name, value] as const);
  return Object.fromEntries(named.filter(([name]) => PUBLIC_FIELDS.includes(name)));
}

/** The names in a target's `defaults` that are not fields of a record. */
export function localDefaultNames(defaults: BibRecord): string[] {
  return Object.keys(defaults).filter((name) => !PUBLIC_FIELDS.includes(OUR_NAMES.get(name) ?? name));
}

export function localDefaults(defaults: BibRecord): LocalFields {
  const textsOf = (value: JsonValue | undefined): string[] => [value].flat().map(valueText).filter(Boolean);
  const fields = localDefaultNames(defaults).map((name) => [name, textsOf(defaults[name])] as const);
  return Object.fromEntries(fields.filter(([, values]) => values.length > 0));
}

export function isNeverDelivered(name: string): boolean {
  return Boolean(FIELD_DEFINITIONS.get(name)?.isPrivate) || NEVER_DELIVERED.test(name);
}
