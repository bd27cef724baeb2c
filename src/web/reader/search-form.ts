import { z } from 'zod';
import { allOf, type Condition } from '../../repository/search/condition.ts';
import { type TextField, wordsOf } from '../../repository/search/lexemes.ts';

const text = z.string().trim().max(500).default('');
const YEARS = /^(\d{4})?\s*([-–])?\s*(\d{4})?$/;

export const pageNumber = z.coerce.number().int().min(1).max(100_000).default(1);

export const searchFormSchema = z.object({
  q: text,
  author: text,
  title: text,
  year: text.refine((years) => YEARS.test(years), 'must be a year, or a range such as 2019-2024'),
  type: text,
  collection: text,
  order: z.enum(['relevance', 'year']).default('relevance'),
  page: pageNumber,
});

export function formCondition(form: z.output<typeof searchFormSchema>): Condition {
  const [, first, dash, last] = YEARS.exec(form.year) ?? [];
  const to = last ?? (dash ? undefined : first);
  return allOf([
    ...typedWords('any', form.q),
    ...typedWords('author', form.author),
    ...typedWords('title', form.title),
    ...(form.year ? [{ field: 'year', from: Number(first ?? 0), to: Number(to ?? 9999) } as const] : []),
    ...(form.type ? [ofType(form.type)] : []),
    ...(form.collection ? [{ field: 'collection', value: form.collection } as const] : []),
  ]);
}

/** Parses the usual search syntax: "a phrase", -excluded, this OR that, and a prefix*. */
function typedWords(field: TextField, typed: string): Condition[] {
  const [wanted, unwanted]: [Condition[], Condition[]] = [[], []];
  let isAlternative = false;
  for (const [token, minus, quoted, word] of typed.replace(/[“”]/g, '"').matchAll(/(-?)(?:"([^"]*)"?|(\S+))/g)) {
    const words = quoted ?? word ?? '';
    if (token === 'OR' || token === 'AND') isAlternative = token === 'OR';
    else if (wordsOf(words).length > 0) {
      const right = termOf(field, words);
      const left = isAlternative && !minus ? wanted.pop() : undefined;
      (minus ? unwanted : wanted).push(left ? { op: 'or', left, right } : right);
      isAlternative = false;
    }
  }
  if (wanted.length + unwanted.length === 0) return typed ? [{ field, words: typed, match: 'all' }] : [];
  return [unwanted.reduce((left, right) => ({ op: 'not', left, right }), allOf(wanted))];
}

function termOf(field: TextField, words: string): Condition {
  const isDoi = field === 'any' && /^(doi:|https?:\/\/(dx\.)?doi\.org\/)10\./i.test(words);
  return isDoi ? { field: 'doi', value: words } : { field, words, match: 'phrase' };
}

function ofType(value: string): Condition {
  const left = { field: 'type', value } as const;
  return value === 'inproceedings' ? { op: 'or', left, right: { field: 'type', value: 'conference' } } : left;
}
