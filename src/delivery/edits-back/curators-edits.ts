/*
 * Finds what curators changed between two reads of a target's record. Comparing two reads, and not our record with
 * theirs, is what keeps out whatever the target shortened, reformatted or could not store. All of it is pure.
 */
import { digestOf } from '../../platforms/baseline.ts';
import { PUBLIC_FIELDS } from '../../record/field-definitions.ts';
import { type Field, fieldOf, fieldsIn } from '../../record/fields.ts';
import { fundingList, fundingOf } from '../../record/funding.ts';
import { formatNames } from '../../record/names.ts';
import { peopleOf } from '../../record/people.ts';
import { type BibRecord, fieldText, fullTitleOf, type JsonValue, valueText } from '../../record/record.ts';
import { editPeople } from './edit-people.ts';
import { isPeopleField, lettersIn, lettersOf } from './letters.ts';
import { recordOfCopy, type RemoteCopy, valuesOf, withArrived } from './remote-copy.ts';
import type { Writing } from './tables.ts';

/** One field that a curator changed. */
export interface CuratorsEdit {
  readonly field: Field;
  /** The field's keys, once the same change is made in a record of ours. */
  appliedTo(record: BibRecord): BibRecord;
}

/** Categories are in the target's own terms, a licence is its owner's word, and the links are to the target's files. */
const STAYS_THERE = ['categories', 'license', 'pdflink', 'urllink'];
/** A target puts these in its own words or makes them from other fields, so its letters say nothing about ours. */
const TRANSLATED = ['type', 'subtype', 'month', 'day', 'pubstate', 'peer_reviewed', 'language', 'url', 'note'];
/** If so many fields vanish at once, we are reading a poorer view of the record, such as its public copy. */
const FIELDS_LOST_WITH_VIEW = 3;
/** A shorter text may be part of another by chance. */
const DISTINCTIVE_LETTERS = 12;

/** The fields of a target's record that may come back. The address of its own page there is not one of them. */
export function returnable(record: BibRecord, targetUrl: string): BibRecord {
  const isOwnPage = URL.parse(fieldText(record, 'url'))?.host === URL.parse(targetUrl)?.host;
  const mayReturn = (key: string): boolean =>
    PUBLIC_FIELDS.includes(key) && !STAYS_THERE.includes(key) && !(key === 'url' && isOwnPage);
  return Object.fromEntries(Object.entries(record).filter(([key]) => mayReturn(key)));
}

/** What is about to be written. It adds to any earlier writes that no read has followed. */
export function writingOf(earlier: Writing | null, changes: BibRecord, outgoing: BibRecord): Writing {
  const texts = [fullTitleOf(outgoing), ...Object.values(outgoing).map(valueText)].map(lettersIn);
  return {
    changes: { ...earlier?.changes, ...changes },
    texts: [...new Set([...(earlier?.texts ?? []), ...texts])].filter(Boolean),
  };
}

/**
 * Compares a new read with the previous one, and returns the edits and the copy with its baseline renewed.
 * `hasClashed` says that the target refused our last write over a curator's value, which may predate the first read.
 */
export function compareReads(
  stored: RemoteCopy,
  read: BibRecord,
  hasClashed = false,
): { copy: RemoteCopy; edits: CuratorsEdit[] } {
  const { last_read, writing } = stored;
  const renewed = { ...stored, last_read: read, writing: null };
  if (!last_read) return { copy: renewed, edits: [] };

  const written = writing?.changes ?? {};
  const changed = fieldsIn(last_read, read).filter((field) => differs(field, last_read, read));
  const own = changed.filter((field) => writing && isOwnWrite(field, read, writing, recordOfCopy(stored)));
  const arrived = own.filter(({ name }) => name in written);
  const copy = withArrived(renewed, valuesOf(written, arrived));
  const ours = recordOfCopy(copy);

  const vanished = changed.filter((field) => !own.includes(field) && lettersOf(read, field) === '');
  const gainedOrLost =
    vanished.length + changed.filter((field) => isOursUncovered(field, ours, last_read, read)).length;
  const curated = changed.filter(
    (field) =>
      !own.includes(field) &&
      !isOursUncovered(field, ours, last_read, read) &&
      !(gainedOrLost >= FIELDS_LOST_WITH_VIEW && saysNoMore(field, last_read, read)),
  );
  const clashing = fieldsIn(hasClashed ? written : {}).filter(
    (field) =>
      !changed.some(({ name }) => name === field.name) &&
      ![...TRANSLATED, ...STAYS_THERE].includes(field.name) &&
      ![ours, written].some((record) => saysNoMore(field, record, read)),
  );
  const edits = [
    ...curated.flatMap((field) => editsOf(field, last_read, read, ours)),
    ...clashing.flatMap((field) => editsOf(field, ours, read, ours)),
  ].filter((edit) => !edit.field.equivalent(edit.appliedTo(ours), ours));
  return { copy, edits };
}

function differs({ keys }: Field, a: BibRecord, b: BibRecord): boolean {
  return keys.some((key) => digestOf(a[key]) !== digestOf(b[key]));
}

/** Whether `read` has the value of `known`, or only the beginning of it. */
function saysNoMore(field: Field, known: BibRecord, read: BibRecord): boolean {
  const [whole, letters] = [lettersOf(known, field), lettersOf(read, field)];
  return letters === '' || letters === whole || (letters.length >= DISTINCTIVE_LETTERS && whole.startsWith(letters));
}

/** Whether the target has only now come to show our own value, as when it is slow to publish or shows more than before. */
function isOursUncovered(field: Field, ours: BibRecord, before: BibRecord, after: BibRecord): boolean {
  const letters = lettersOf(after, field);
  return letters !== '' && letters === lettersOf(ours, field) && letters !== lettersOf(before, field);
}

function isOwnWrite(field: Field, read: BibRecord, { changes, texts }: Writing, ours: BibRecord): boolean {
  const letters = lettersOf(read, field);
  if (TRANSLATED.includes(field.name) || letters === '') return true;
  if (field.name in changes) {
    const written = lettersOf(changes, field);
    // The target may add to a list of people, or leave some out.
    if (isPeopleField(field.name)) return written.includes(letters) || sharesPeople(field.name, changes, read);
    if (written.includes(letters)) return true;
  } else if (letters === lettersOf(ours, field)) return false;
  // The target may have made this field from another, as a title from a title and a subtitle.
  return texts.some((text) => text === letters || (letters.length >= DISTINCTIVE_LETTERS && text.startsWith(letters)));
}

function sharesPeople(name: 'author' | 'editor', written: BibRecord, read: BibRecord): boolean {
  const surnames = new Set(peopleOf(written, name).map(({ last }) => lettersIn(last)));
  return peopleOf(read, name).every(({ last, corporate }) => corporate || surnames.has(lettersIn(last)));
}

function editsOf(field: Field, before: BibRecord, after: BibRecord, ours: BibRecord): CuratorsEdit[] {
  const { name } = field;
  const edit = (value: (record: BibRecord) => JsonValue, of = field): CuratorsEdit => ({
    field: of,
    appliedTo: (record) => of.complete({ [of.name]: value(record) }, record),
  });
  if (isPeopleField(name)) {
    const appliedTo = (record: BibRecord): BibRecord => {
      const people = editPeople(peopleOf(record, name), peopleOf(before, name), peopleOf(after, name));
      return { [name]: formatNames(people), [`${name}_list`]: people };
    };
    return [{ field, appliedTo }];
  }
  if (name === 'funding_list') return [edit((record) => editFunders(record, before, after))];
  const [was, is] = [fieldText(before, name), fieldText(after, name)];
  if (name === 'note') return [edit((record) => editLines(fieldText(record, name), was, is))];
  const [title, subtitle] = [fieldText(ours, 'title'), fieldText(ours, 'subtitle')];
  if (name === 'title' && subtitle && lettersIn(was) === lettersIn(fullTitleOf(ours))) {
    // The target has one field for both. Our title may have colons of its own.
    const parts = is.split(': ');
    const cut = title.split(': ').length;
    return [edit(() => parts.slice(0, cut).join(': ')), edit(() => parts.slice(cut).join(': '), fieldOf('subtitle'))];
  }
  return [edit((record) => editText(fieldText(record, name), was, is))];
}

/** Where the target kept only the beginning of our text, a correction within it leaves the rest in place. */
function editText(ours: string, before: string, after: string): string {
  const wasCut = before.length > DISTINCTIVE_LETTERS && ours.startsWith(before);
  return wasCut && after.endsWith(before.slice(-DISTINCTIVE_LETTERS)) ? after + ours.slice(before.length) : after;
}

/** A target's note may have lines that were made from our other fields. */
function editLines(ours: string, before: string, after: string): string {
  const own = lettersIn(ours);
  const madeThere = before.split('\n').filter((line) => !own.includes(lettersIn(line)));
  return after
    .split('\n')
    .filter((line) => !madeThere.includes(line))
    .join('\n');
}

/** The funders who stay keep their grants, which the target may not store. */
function editFunders(ours: BibRecord, before: BibRecord, after: BibRecord): JsonValue {
  const [was, is] = [fundingOf(before), fundingOf(after)];
  const lacking = (some: typeof was, others: typeof was): typeof was =>
    some.filter((one) => !others.some((other) => digestOf(one) === digestOf(other)));
  const removed = lacking(was, is);
  const kept = fundingOf(ours).filter(
    (own) => !removed.some(({ funder, grant }) => funder.startsWith(own.funder) && (!grant || grant === own.grant)),
  );
  return fundingList([...kept, ...lacking(is, was)]);
}
