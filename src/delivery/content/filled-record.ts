import { profileOf } from '../../matching/profile.ts';
import { type Field, fieldOf, fieldsIn, valueIn } from '../../record/fields.ts';
import { fieldsQualifiedBy } from '../../record/qualified-fields.ts';
import { type BibRecord, fieldText, isEmpty } from '../../record/record.ts';

/** A licence is its owner's word about their own files, so it is never borrowed. */
const NEVER_FILLED = ['license'];
/** What a preprint says of itself in any other field would be wrong for the article, and the other way round. */
const SHARED_WITH_PREPRINT = [
  'author',
  'abstract',
  'keywords',
  'language',
  'eprint',
  'archiveprefix',
  'primaryclass',
  'categories',
];

/** The first record, with each field that it lacks taken from the next that has it. */
export function filledRecord([lead = {}, ...others]: readonly BibRecord[]): BibRecord {
  return others.reduce((record, other) => {
    const isSameVersion = profileOf(lead).isPreprint === profileOf(other).isPreprint;
    const agrees = (name: string): boolean => isEmpty(record[name]) || saysTheSame(fieldOf(name), record, other);
    const gaps = fieldsIn(other).filter(
      ({ name, keys }) =>
        keys.every((key) => isEmpty(record[key])) &&
        !NEVER_FILLED.includes(name) &&
        (isSameVersion || SHARED_WITH_PREPRINT.includes(name)) &&
        fieldsQualifiedBy(name).every(agrees),
    );
    return Object.assign({}, record, ...gaps.map((field) => valueIn(other, field))) as BibRecord;
  }, lead);
}

/** The names of the fields for which `offered` has a value that `sent` does not. */
export function fieldsLeftOut(offered: BibRecord, sent: BibRecord): string[] {
  return fieldsIn(offered)
    .filter((field) => !saysTheSame(field, offered, sent))
    .map(({ name }) => name);
}

/** Letter case and punctuation aside. */
function saysTheSame(field: Field, a: BibRecord, b: BibRecord): boolean {
  const letters = (record: BibRecord): string =>
    fieldText(record, field.name)
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]+/gu, '');
  return field.equivalent(a, b) || (field.keys.length === 1 && letters(a) !== '' && letters(a) === letters(b));
}
