import { genreTerms } from '../../formats/crosswalk/genres.ts';
import { visibilityOf } from '../../record/access.ts';
import { ENTRY_TYPES, entryTypeOf } from '../../record/entry-types.ts';
import { FIELD_DEFINITIONS, TEXT_FIELDS } from '../../record/field-definitions.ts';
import { writtenField } from '../../record/field-text.ts';
import { OTHER_GENRES } from '../../record/genre.ts';
import { type PeopleField, peopleOf } from '../../record/people.ts';
import { peerReviewOf } from '../../record/publication-state.ts';
import { type BibRecord, type JsonValue, keywordsOf } from '../../record/record.ts';
import { type Control, editsIn, fill, type StoredText } from '../forms/controls.ts';
import { labelOf, TYPE_CHOICES } from '../records/labels.ts';
import { LICENCE_CHOICES } from '../records/licences.ts';
import { editedFunders, fundersText, readFunders } from './funders-control.ts';
import { peopleFields, peopleText, readPeople } from './people-control.ts';

/** A field may have any name, even `token`, so this prefix keeps its input apart from the form's own inputs. */
const PREFIX = 'field.';
/** A collaboration's thousands of names are edited as one text. */
const MOST_PEOPLE_ROWS = 60;
const GENRE_CHOICES = [
  ...TYPE_CHOICES,
  ...OTHER_GENRES.map((type): [string, string] => [type, genreTerms({ type }).label]),
].sort(([, a], [, b]) => a.localeCompare(b));
const LEADING = ['type', 'title', 'author'];
const ACCESS = ['visibility', 'embargo_until', 'license'];
const ALWAYS_SHOWN = [...LEADING, 'year', 'doi', 'keywords', 'abstract', 'funding_list'];
const DESCRIPTION = [
  ...LEADING,
  ...TEXT_FIELDS.filter((field) => ![...ALWAYS_SHOWN, ...ACCESS].includes(field)).flatMap((field) =>
    field === 'month' ? ['year', field] : [field],
  ),
  'doi',
  'keywords',
  'abstract',
  'funding_list',
];

/**
 * The controls of the edit form, by section. With `form`, they hold what the user typed. `needs` is a message about
 * missing fields: any field that it names in quotes is shown, rather than folded away under "More fields".
 */
export function recordForm(record: BibRecord, form?: URLSearchParams, needs = ''): object {
  const controls = fill(controlsFor(record, form), storedIn(record), form);
  const type = entryTypeOf({ type: controls[0]?.value });
  const placed = controls.map((control) => {
    const field = fieldNameOf(control);
    const [usualIn, requiredIn] = [typesWith(field, ['required', 'optional']), typesWith(field, ['required'])];
    const isWanted = ALWAYS_SHOWN.includes(field) || needs.includes(`"${field}"`);
    const isKept = isWanted || !['', '[]'].includes(control.value) || control.theirs !== undefined;
    const section = ACCESS.includes(field) ? 'access' : DESCRIPTION.includes(field) ? 'description' : 'own';
    const isNarrow = FIELD_DEFINITIONS.get(field)?.isNarrow;
    return {
      ...control,
      field,
      section,
      isNarrow,
      usualIn,
      requiredIn,
      isKept,
      isShown: isKept || usualIn.includes(type),
    };
  });
  const within = (name: string): object[] => placed.filter(({ section }) => section === name);
  return { type, description: within('description'), access: within('access'), own: within('own') };
}

/** The record with what the user changed. Refuses if somebody else changed the same meanwhile. */
export function editedRecord(record: BibRecord, form: URLSearchParams): BibRecord {
  const edits = editsIn(controlsFor(record, form), storedIn(record), form).flatMap(
    ([control, text]): [string, JsonValue | undefined][] => {
      const field = fieldNameOf(control);
      if (control.kind === 'people') return Object.entries(peopleFields(record, field as PeopleField, text));
      if (control.kind === 'funders') return [[field, editedFunders(record, text)]];
      if (field === 'peer_reviewed') return [[field, peerReviewOf({ peer_reviewed: text }) ?? text]];
      const value = field === 'keywords' && Array.isArray(record[field]) ? keywordsOf({ keywords: text }) : text;
      return [[field, value]];
    },
  );
  // A blank does not lift an embargo; leaving the field out does.
  const lifted = edits.some(([field, value]) => field === 'embargo_until' && value === '');
  return Object.fromEntries(
    [...Object.entries(record), ...edits].filter(([field]) => !lifted || field !== 'embargo_until'),
  );
}

function controlsFor(record: BibRecord, form: URLSearchParams | undefined): Control[] {
  const sent = [...(form?.keys() ?? [])].flatMap((name) =>
    name.startsWith(PREFIX) ? [name.slice(PREFIX.length)] : [],
  );
  const own = [...Object.keys(record).filter((field) => typeof record[field] === 'string'), ...sent].filter(
    (field) => /^[\w -]+$/.test(field) && !FIELD_DEFINITIONS.has(field) && field !== 'articletype',
  );
  return [...new Set([...DESCRIPTION, ...ACCESS, ...own])].map((field) => ({
    name: PREFIX + field,
    label: labelOf(field),
    ...inputFor(record, field, form),
  }));
}

function inputFor(record: BibRecord, field: string, form: URLSearchParams | undefined): Partial<Control> {
  const text = writtenField(record, field);
  const { control, shape } = FIELD_DEFINITIONS.get(field) ?? {};
  if (field === 'type') return selectKeeping(text, GENRE_CHOICES);
  if (field === 'funding_list') return { kind: 'funders', read: (sent) => readFunders(sent, PREFIX + field) };
  if (shape && control?.choices) return selectKeeping(text, control.choices);
  if (field === 'license') return { ...control, choices: LICENCE_CHOICES };
  if (field !== 'author' && field !== 'editor') return control ?? (text.includes('\n') ? { kind: 'textarea' } : {});
  const asText = form ? form.has(PREFIX + field) : peopleOf(record, field).length > MOST_PEOPLE_ROWS;
  return asText
    ? { kind: 'textarea', hint: 'Put “and” between the names.' }
    : { kind: 'people', read: (sent) => readPeople(sent, PREFIX + field) };
}

/** A stored value that is not among the choices is offered too, so that saving the form does not change it. */
function selectKeeping(text: string, choices: NonNullable<Control['choices']>): Partial<Control> {
  const isListed = choices.some(([value]) => value === text);
  return { kind: 'select', choices: isListed ? choices : [[text, text || 'Not given'], ...choices] };
}

function storedIn(record: BibRecord): StoredText {
  return (control) => {
    const field = fieldNameOf(control);
    if (control.kind === 'people') return peopleText(record, field as PeopleField);
    if (control.kind === 'funders') return fundersText(record);
    if (field === 'visibility') return visibilityOf(record);
    return writtenField(record, field).slice(0, field === 'embargo_until' ? 10 : undefined);
  };
}

function fieldNameOf({ name }: Control): string {
  return name.slice(PREFIX.length);
}

function typesWith(field: string, lists: readonly ('required' | 'optional')[]): string[] {
  const names = (choice: string): string[] => (lists.length > 1 ? choice.split('/') : [choice]);
  return Object.entries(ENTRY_TYPES)
    .filter(([, fields]) => lists.some((list) => fields[list].some((choice) => names(choice).includes(field))))
    .map(([type]) => type);
}
