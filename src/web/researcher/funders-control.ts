import { type Funding, FUNDING_PARTS, fundingList, fundingOf } from '../../record/funding.ts';
import { type BibRecord, isJsonObject, type JsonObject } from '../../record/record.ts';

/** The value of a control of the kind `funders` is its rows, as JSON. */
export function fundersText(record: BibRecord): string {
  return rowsText(fundingOf(record));
}

export function readFunders(form: URLSearchParams, name: string): string {
  const [funders = [], ids = [], grants = []] = FUNDING_PARTS.map((part) => form.getAll(`${name}.${part}`));
  return rowsText(funders.map((funder, at) => ({ funder, funder_id: ids[at] ?? '', grant: grants[at] ?? '' })));
}

/** An unedited row is kept as stored, with any parts that the form does not show. */
export function editedFunders(record: BibRecord, text: string): JsonObject[] {
  const stored = [record['funding_list']].flat().filter(isJsonObject);
  const before = fundingOf(record).map((funding) => rowsText([funding]));
  return (JSON.parse(text) as JsonObject[]).map((row) => stored[before.indexOf(JSON.stringify([row]))] ?? row);
}

function rowsText(rows: readonly Funding[]): string {
  const tidied = (row: Funding): Partial<Funding> =>
    Object.fromEntries(FUNDING_PARTS.map((part) => [part, row[part].replace(/\s+/g, ' ').trim()]));
  return JSON.stringify(fundingList(rows.map(tidied)));
}
