import type { Field } from '../../record/fields.ts';
import { fundingOf } from '../../record/funding.ts';
import { type PeopleField, peopleOf } from '../../record/people.ts';
import { type BibRecord, fieldText } from '../../record/record.ts';

/** What is left of a text after any target has reformatted it: no markup, accents, case or punctuation. */
export function lettersIn(text: string): string {
  return text
    .replace(/<\/?[a-z][^<>]*>/gi, '')
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, '');
}

/** People count by their surnames, in any order, and funders by their names. */
export function lettersOf(record: BibRecord, { name }: Field): string {
  if (isPeopleField(name))
    return peopleOf(record, name)
      .map(({ last }) => lettersIn(last))
      .sort()
      .join('');
  const funders = name === 'funding_list' && fundingOf(record).map(({ funder }) => funder);
  return lettersIn(funders ? funders.join() : fieldText(record, name));
}

export function isPeopleField(name: string): name is PeopleField {
  return name === 'author' || name === 'editor';
}
