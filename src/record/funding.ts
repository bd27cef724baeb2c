import { type BibRecord, fieldText, isEmpty, isJsonObject, type JsonValue } from './record.ts';

/** One grant, or a funder with no grant. A part that is not known is `''`. */
export type Funding = {
  readonly funder: string;
  /** A ROR id, or a DOI from the Open Funder Registry. */
  readonly funder_id: string;
  readonly grant: string;
};

export const FUNDING_PARTS = ['funder', 'funder_id', 'grant'] as const;

/** Nothing, if `funding_list` has another shape. */
export function fundingOf(record: BibRecord): Funding[] {
  const list = record['funding_list'];
  if (!isFundingList(list)) return [];
  return list.map((sent) => ({
    funder: fieldText(sent, 'funder'),
    funder_id: fieldText(sent, 'funder_id'),
    grant: fieldText(sent, 'grant'),
  }));
}

export function isFundingList(value: JsonValue | undefined): value is readonly BibRecord[] {
  return Array.isArray(value) && value.every(isFunding);
}

function isFunding(value: JsonValue): boolean {
  if (!isJsonObject(value)) return false;
  const parts = FUNDING_PARTS.map((part) => value[part]).filter((part) => !isEmpty(part));
  return parts.length > 0 && parts.every((part) => typeof part === 'string' || typeof part === 'number');
}
