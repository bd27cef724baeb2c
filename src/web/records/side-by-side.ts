import { TEXT_FIELDS } from '../../record/field-definitions.ts';
import { contentFiles } from '../../record/item-file.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Item } from '../../repository/items/item.ts';
import { size } from '../frame/wording.ts';
import { piecesOf, readable } from './differences.ts';
import { labelOf } from './labels.ts';

interface MarkedText {
  readonly value: string;
  readonly isMarked: boolean;
}

export interface ComparedField {
  readonly label: string;
  /** Each record's value, with the words that the other lacks marked. */
  readonly sides: readonly (readonly MarkedText[])[];
}

type Content = Pick<Item, 'record' | 'files'>;

const LONGEST_VALUE = 700;
/** The fields that tell papers apart come first. */
const FIRST_FIELDS = [
  'title',
  'subtitle',
  'author',
  'editor',
  'year',
  'journal',
  'booktitle',
  'volume',
  'number',
  'pages',
  'doi',
];
const FIELDS = [...new Set([...FIRST_FIELDS, ...TEXT_FIELDS])];

/** Every field that either record has. A value that only one of them has is a gap, and is not marked. */
export function sideBySide(left: Content, right: Content): ComparedField[] {
  const rows = [
    ...FIELDS.map((field) => [labelOf(field), textOf(left.record, field), textOf(right.record, field)] as const),
    ['Files', filesText(left), filesText(right)] as const,
  ];
  return rows.filter(([, a, b]) => a || b).map(([label, a, b]) => ({ label, sides: marked(a, b) }));
}

function marked(left: string, right: string): MarkedText[][] {
  if (!left || !right) return [left, right].map((value) => (value ? [{ value, isMarked: false }] : []));
  const pieces = piecesOf(left, right);
  return (['added', 'removed'] as const).map((missing) =>
    pieces
      .filter((piece) => !piece[missing])
      .map(({ value, added, removed }) => ({ value, isMarked: added || removed })),
  );
}

function textOf(record: BibRecord, field: string): string {
  const text = readable(record[`${field}_list`]) || readable(record[field]);
  return text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE).toWellFormed()}…` : text;
}

function filesText({ files }: Content): string {
  return contentFiles(files)
    .map((file) => `${file.name} (${size(file.size)})`)
    .join('\n');
}
