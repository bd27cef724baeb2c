import { doiOf } from '../../record/identifiers.ts';
import { facetLexeme, lexeme, stemOf, type TextField, wordsOf } from './lexemes.ts';

export type Condition =
  /** `not` is "left, but not right". */
  | { readonly op: 'and' | 'or' | 'not'; readonly left: Condition; readonly right: Condition }
  /** A word that ends in `*` is a prefix. */
  | { readonly field: TextField; readonly words: string; readonly match: 'all' | 'any' | 'phrase' }
  | { readonly field: 'year'; readonly from?: number; readonly to?: number }
  | { readonly field: 'doi' | 'collection' | 'type' | 'owner'; readonly value: string }
  | { readonly field: 'everything' };

/** No entry has this lexeme. */
const NOTHING = `'@'`;
const OPERATORS = { and: '&', or: '|', not: '& !', all: '&', any: '|', phrase: '<->' };

export function allOf(conditions: readonly Condition[]): Condition {
  const [first = { field: 'everything' }, ...others] = conditions;
  return others.reduce((left, right) => ({ op: 'and', left, right }), first);
}

/** The text of a tsquery. Only letters and digits of what was typed reach it. */
export function tsqueryOf(condition: Condition): string {
  if ('op' in condition)
    return `(${tsqueryOf(condition.left)} ${OPERATORS[condition.op]}${tsqueryOf(condition.right)})`;
  switch (condition.field) {
    case 'everything':
      return `(!${NOTHING})`;
    case 'year':
      return joined(yearLexemes('', condition.from ?? 0, condition.to ?? 9999), '|');
    case 'doi':
      return facetLexeme('doi', doiOf({ doi: condition.value }));
    case 'type':
      return facetLexeme('type', condition.value.toLowerCase());
    case 'collection':
    case 'owner':
      return facetLexeme(condition.field, condition.value);
    default: {
      const terms = condition.words.split(/\s+/).flatMap((term) => termQuery(condition.field, term) ?? []);
      return joined(terms, OPERATORS[condition.match]);
    }
  }
}

/** What is typed without spaces, such as "Jean-Luc" or a DOI, is a phrase. */
function termQuery(field: TextField, term: string): string | undefined {
  const words = wordsOf(term);
  const parts = words.map((word, index) => {
    const whole = lexeme(field, stemOf(field, word));
    return term.endsWith('*') && index === words.length - 1 ? `(${lexeme(field, word)}:* | ${whole})` : whole;
  });
  return parts.length > 0 ? joined(parts, OPERATORS.phrase) : undefined;
}

/** The fewest leading digits that cover the years. */
function yearLexemes(digits: string, from: number, to: number): string[] {
  const [first, last] = [Number(digits.padEnd(4, '0')), Number(digits.padEnd(4, '9'))];
  if (!(first <= to && last >= from)) return [];
  if (digits.length === 4 || (digits && first >= from && last <= to)) return [lexeme('year', digits)];
  return Array.from({ length: 10 }, (_, digit) => yearLexemes(`${digits}${digit}`, from, to)).flat();
}

function joined(parts: readonly string[], operator: string): string {
  return parts.length > 0 ? `(${parts.join(` ${operator} `)})` : NOTHING;
}
