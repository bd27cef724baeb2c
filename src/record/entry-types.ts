import { type BibRecord, fieldText, isEmpty } from './record.ts';

interface EntryTypeFields {
  /** `a/b` means that either will do. */
  readonly required: readonly string[];
  readonly optional: readonly string[];
}

const IN_COLLECTION: EntryTypeFields = {
  required: ['author', 'title', 'booktitle', 'year'],
  optional: ['editor', 'pages', 'organization', 'publisher', 'address', 'month', 'note'],
};
const THESIS: EntryTypeFields = {
  required: ['author', 'title', 'school', 'year'],
  optional: ['address', 'month', 'note'],
};

/** The fourteen types of the EM-Loader draft. BibTeX's own `type` field is `subtype` here. */
export const ENTRY_TYPES = {
  article: {
    required: ['author', 'title', 'journal', 'year'],
    optional: ['volume', 'number', 'pages', 'month', 'note'],
  },
  book: {
    required: ['author/editor', 'title', 'publisher', 'year'],
    optional: ['volume', 'series', 'address', 'edition', 'month', 'note', 'pages'],
  },
  booklet: { required: ['title'], optional: ['author', 'howpublished', 'address', 'month', 'year', 'note'] },
  conference: IN_COLLECTION,
  inbook: {
    required: ['author/editor', 'title', 'chapter/pages', 'publisher', 'year'],
    optional: ['volume', 'series', 'address', 'edition', 'month', 'note'],
  },
  incollection: IN_COLLECTION,
  inproceedings: IN_COLLECTION,
  manual: { required: ['title'], optional: ['author', 'organization', 'address', 'edition', 'month', 'year', 'note'] },
  mastersthesis: THESIS,
  misc: { required: [], optional: ['author', 'title', 'howpublished', 'month', 'year', 'note'] },
  phdthesis: THESIS,
  proceedings: {
    required: ['title', 'year'],
    optional: ['editor', 'publisher', 'organization', 'address', 'month', 'note'],
  },
  techreport: {
    required: ['author', 'title', 'institution', 'year'],
    optional: ['subtype', 'number', 'address', 'month', 'note'],
  },
  unpublished: { required: ['author', 'title', 'note'], optional: ['month', 'year'] },
} as const satisfies Record<string, EntryTypeFields>;

export type EntryType = keyof typeof ENTRY_TYPES;

export function isEntryType(name: string): name is EntryType {
  return Object.hasOwn(ENTRY_TYPES, name);
}

/** A missing or unfamiliar type stays in the record as sent, and counts as `misc`. */
export function entryTypeOf(record: BibRecord): EntryType {
  const name = fieldText(record, 'type').toLowerCase();
  return isEntryType(name) ? name : 'misc';
}

const CHOICES = new Map(
  Object.entries<EntryTypeFields>(ENTRY_TYPES).map(([type, { required }]) => [
    type,
    required.map((choice) => choice.split('/')),
  ]),
);

export function missingFields(record: BibRecord): string[] {
  const lacks = (field: string): boolean => isEmpty(record[field]);
  return (CHOICES.get(entryTypeOf(record)) ?? [])
    .filter((choice) => choice.every(lacks))
    .map((choice) => choice.join('/'));
}
