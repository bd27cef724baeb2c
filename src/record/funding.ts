import {
  type BibRecord,
  fieldText,
  isEmpty,
  isJsonObject,
  type JsonObject,
  type JsonValue,
  withoutBlanks,
} from './record.ts';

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

/** "Wellcome Trust (https://ror.org/029chgv08) [203141/Z/16/Z]", for formats that have only text for a grant. */
export function fundingText({ funder, funder_id, grant }: Funding): string {
  return [funder, funder_id && `(${funder_id})`, grant && `[${grant}]`].filter(Boolean).join(' ');
}

/** The members of a `funding_list`, with no blank parts and no repeats. */
export function fundingList(fundings: readonly Partial<Funding>[]): JsonObject[] {
  const filled = fundings.map(({ funder, funder_id, grant }) => withoutBlanks({ funder, funder_id, grant }));
  return [...new Map(filled.filter(isFunding).map((funding) => [JSON.stringify(funding), funding])).values()];
}

/** Longer text is an acknowledgement in prose. */
const LONGEST_FUNDING = 2000;
const GRANTS = /\[([^[\]]*)\]$|, \(([^()]*)\)$/;
const FUNDER_ID = /\(((?:https?:\/\/|doi:|ror\.org\/|10\.\d{4,9}\/)[^\s()]+|\d{9,12}|0[a-z\d]{6}\d\d)\)$/;

/** Reads what `fundingText` writes, and one funder as Web of Science or Scopus has it: "Name [1, 2]", "Name, (1, 2)". */
export function readFunding(written: string): Funding[] {
  const text = written.replaceAll('\u00a0', ' ').trim();
  if (text.length > LONGEST_FUNDING) return [{ funder: text, funder_id: '', grant: '' }];
  const [, bracketed, parenthesised] = GRANTS.exec(text) ?? [];
  const named = text.replace(GRANTS, '').trim();
  const [funder, funder_id] = [named.replace(FUNDER_ID, '').trim(), FUNDER_ID.exec(named)?.[1] ?? ''];
  return (bracketed ?? parenthesised ?? '').split(', ').map((grant) => ({ funder, funder_id, grant: grant.trim() }));
}

/** Funders are separated by semicolons, except inside brackets. */
export function readFundingList(text: string): JsonObject[] {
  return fundingList((text.match(/(?:\[[^[\]]{0,500}\]|\([^()]{0,500}\)|[^;])+/g) ?? []).flatMap(readFunding));
}
