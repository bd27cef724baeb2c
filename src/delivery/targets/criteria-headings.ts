import { TERM_CONDITION_NAMES, type TermConditionName } from '../routing/term-conditions.ts';

/** What a column of a criteria spreadsheet holds. */
export interface CriteriaColumn {
  readonly isExclusion: boolean;
  /** Undefined if Offprint cannot match by this value. */
  criterionOf(cell: string): readonly [condition: TermConditionName, value: string] | undefined;
}

const as =
  (condition: TermConditionName): CriteriaColumn['criterionOf'] =>
  (cell) => [condition, cell];
const unused = (): undefined => undefined;

/** By `headingKey`. Besides our own, these are the headings of Publications Router and DeepGreen. */
const HEADINGS = new Map<string, CriteriaColumn['criterionOf']>([
  ...TERM_CONDITION_NAMES.map((name) => [headingKey(name), as(name)] as const),
  ['namevariant', as('affiliation')],
  ['domain', as('email_domain')],
  ['authoremail', as('email')],
  ['grantnumber', as('grant')],
  ['rorid', as('ror')],
  ['orcidid', as('orcid')],
  ['funderid', as('funder')],
  // An affiliation has a space in its postcode, which Publications Router lets the list leave out.
  ['postcode', (cell) => ['affiliation', cell.replace(/^([a-z]{1,2}\d[a-z\d]?)(\d[a-z]{2})$/i, '$1 $2')]],
  ['orgid', organisationId],
  ['organisationid', organisationId],
  ...['ringgold', 'keyword', 'dummy1', 'dummy2', 'note', 'comment'].map((key) => [key, unused] as const),
]);

export function columnHeaded(heading: string): CriteriaColumn | undefined {
  const key = headingKey(heading);
  const plain = key.replace(/^excluded(?!omain)|^exclude/, '');
  const criterionOf = HEADINGS.get(plain);
  return criterionOf && { criterionOf, isExclusion: plain !== key };
}

function headingKey(heading: string): string {
  return heading
    .toLowerCase()
    .replace(/[^\p{L}\d]/gu, '')
    .replace(/s$/, '');
}

/** Records carry only ROR ids for their authors' organisations. */
function organisationId(cell: string): ReturnType<CriteriaColumn['criterionOf']> {
  return /grid|isni?\b|rin(?:ggold)?\b|crossref/i.test(cell) ? undefined : ['ror', cell];
}
