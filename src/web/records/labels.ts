import { genreTerms } from '../../formats/crosswalk/genres.ts';
import { ENTRY_TYPES, missingFields } from '../../record/entry-types.ts';
import { FIELD_DEFINITIONS } from '../../record/field-definitions.ts';
import type { BibRecord } from '../../record/record.ts';
import { capitalised } from '../frame/wording.ts';

export function labelOf(field: string): string {
  return FIELD_DEFINITIONS.get(field)?.label ?? capitalised(field);
}

/** `conference` is only an old name for `inproceedings`. */
export const TYPE_CHOICES = Object.keys(ENTRY_TYPES)
  .filter((type) => type !== 'conference')
  .map((type): [string, string] => [type, genreTerms({ type }).label])
  .sort(([, a], [, b]) => a.localeCompare(b));

/** The labels of the fields that the record's type requires and the record lacks. */
export function missingLabels(record: BibRecord): string[] {
  return missingFields(record).map((choice) => choice.split('/').map(labelOf).join(' or '));
}
