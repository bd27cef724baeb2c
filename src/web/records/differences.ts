import { diffWordsWithSpace } from 'diff';
import { fieldsIn, valueIn } from '../../record/fields.ts';
import { contentFiles } from '../../record/item-file.ts';
import { displayName, peopleOf, type Person } from '../../record/people.ts';
import { isEmpty, isJsonObject, type JsonValue, valueText } from '../../record/record.ts';
import type { VersionContent } from '../../repository/items/history.ts';
import { size } from '../frame/wording.ts';
import { termsText } from './file-terms.ts';
import { labelOf } from './labels.ts';

export interface Piece {
  readonly value: string;
  readonly added: boolean;
  readonly removed: boolean;
}

export interface Difference {
  readonly label: string;
  readonly pieces: readonly Piece[];
}

/** With more changed words than this, both texts are shown whole. That is easier to read, and quicker to compute. */
const MOST_EDITS = 60;
const CONTEXT_LENGTH = 100;

/** What changed, field by field and word by word. */
export function differences(before: VersionContent | undefined, after: VersionContent): Difference[] {
  const [old, next] = [before?.record ?? {}, after.record];
  const fields = fieldsIn(next, old).map((field) => {
    const [was, is] = [old, next].map((record) => {
      const people = field.name === 'author' || field.name === 'editor' ? peopleOf(record, field.name) : [];
      return people.length > 0 ? people.map(personText).join('; ') : readable(Object.values(valueIn(record, field))[0]);
    });
    return { label: labelOf(field.name), was, is };
  });
  return [...fields, { label: 'Files', was: filesText(before), is: filesText(after) }]
    .filter(({ was, is }) => was !== is)
    .map(({ label, was = '', is = '' }) => ({ label, pieces: piecesOf(was, is) }));
}

export function piecesOf(was: string, is: string): Piece[] {
  const whole = [
    { value: was, added: false, removed: true },
    { value: is, added: true, removed: false },
  ];
  const pieces = diffWordsWithSpace(was, is, { maxEditLength: MOST_EDITS }) ?? whole;
  return pieces.filter(({ value }) => value).map((piece) => (piece.added || piece.removed ? piece : elided(piece)));
}

/** Any value of a record, as a person would read it. */
export function readable(value: JsonValue | undefined): string {
  if (isEmpty(value)) return '';
  const people = peopleOf({ author_list: value }, 'author');
  if (people.some(({ last }) => last)) return people.map(personText).join('; ');
  return Array.isArray(value) && value.some(isJsonObject)
    ? JSON.stringify(value)
    : valueText(value) || JSON.stringify(value);
}

function personText(person: Person): string {
  const details = [person.affiliation, person.ror, person.orcid, person.email].filter(Boolean).join(', ');
  return displayName(person) + (details && ` (${details})`);
}

function filesText(content: VersionContent | undefined): string {
  return contentFiles(content?.files ?? [])
    .map(
      (file) =>
        `${file.name} (${[size(file.size), file.sha256.slice(0, 8), termsText(file)].filter(Boolean).join(', ')})`,
    )
    .join('\n');
}

function elided(piece: Piece): Piece {
  const { value } = piece;
  if (value.length < 3 * CONTEXT_LENGTH) return piece;
  return { ...piece, value: `${value.slice(0, CONTEXT_LENGTH)} […] ${value.slice(-CONTEXT_LENGTH)}`.toWellFormed() };
}
