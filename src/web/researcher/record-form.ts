import { visibilityOf } from '../../record/access.ts';
import { ENTRY_TYPES, entryTypeOf } from '../../record/entry-types.ts';
import { type PeopleField, peopleOf } from '../../record/people.ts';
import { BIBLIOGRAPHIC_FIELDS } from '../../record/public-record.ts';
import { type BibRecord, fieldText, type JsonValue, keywordsOf } from '../../record/record.ts';
import { type Control, editsIn, fill, type Stored } from '../forms/controls.ts';
import { labelOf, TYPE_CHOICES } from '../records/labels.ts';
import { LICENCE_CHOICES } from '../records/licences.ts';
import { peopleFields, peopleText, readPeople } from './people-control.ts';

/** Fields may have any name, `token` included, so their inputs have this before it. */
const PREFIX = 'field.';
/** A collaboration's thousands of names are edited as one text. */
const MOST_PEOPLE_ROWS = 60;
const LEADING = ['type', 'title', 'author'];
const ACCESS = ['visibility', 'embargo_until', 'license'];
const ALWAYS_SHOWN = [...LEADING, 'year', 'doi', 'keywords', 'abstract'];
const DESCRIBING = [
  ...LEADING,
  ...BIBLIOGRAPHIC_FIELDS.filter(
    (field) => ![...ALWAYS_SHOWN, ...ACCESS].includes(field) && !field.endsWith('_list'),
  ).flatMap((field) => (field === 'month' ? ['year', field] : [field])),
  'doi',
  'keywords',
  'abstract',
];

const PARTICULARS = new Map<string, Partial<Control>>(
  Object.entries({
    abstract: { kind: 'textarea' },
    keywords: { hint: 'Separate them with commas.' },
    license: { choices: LICENCE_CHOICES, hint: 'Choose one, or give its name or address.' },
    embargo_until: { kind: 'date', hint: 'The files stay closed until this day.' },
    visibility: {
      kind: 'select',
      hint: 'Only public items are sent to other repositories.',
      choices: [
        ['public', 'Public'],
        ['restricted', 'Only signed-in accounts'],
        ['private', 'Private'],
      ],
    },
  } as const),
);

/** The edit form, in its sections. With `form`, it holds what was typed. A field that `needs` quotes is in view. */
export function recordForm(record: BibRecord, form?: URLSearchParams, needs = ''): object {
  const controls = fill(controlsFor(record, form), storedIn(record), form);
  const type = entryTypeOf({ type: controls[0]?.value });
  const placed = controls.map((control) => {
    const field = fieldOf(control);
    const [usualIn, requiredIn] = [typesWith(field, ['required', 'optional']), typesWith(field, ['required'])];
    const isWanted = ALWAYS_SHOWN.includes(field) || needs.includes(`"${field}"`);
    const isKept = isWanted || !['', '[]'].includes(control.value) || control.theirs !== undefined;
    const section = ACCESS.includes(field) ? 'access' : DESCRIBING.includes(field) ? 'description' : 'own';
    return { ...control, field, section, usualIn, requiredIn, isKept, isShown: isKept || usualIn.includes(type) };
  });
  const within = (name: string): object[] => placed.filter(({ section }) => section === name);
  return { type, description: within('description'), access: within('access'), own: within('own') };
}

/** The record with what the user changed. Refuses if somebody else changed the same meanwhile. */
export function editedRecord(record: BibRecord, form: URLSearchParams): BibRecord {
  const edits = editsIn(controlsFor(record, form), storedIn(record), form).flatMap(
    ([control, text]): [string, JsonValue | undefined][] => {
      const field = fieldOf(control);
      if (control.kind === 'people') return Object.entries(peopleFields(record, field as PeopleField, text));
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
    (field) => /^[\w -]+$/.test(field) && !BIBLIOGRAPHIC_FIELDS.includes(field) && field !== 'articletype',
  );
  return [...new Set([...DESCRIBING, ...ACCESS, ...own])].map((field) => ({
    name: PREFIX + field,
    label: labelOf(field),
    ...particularsOf(record, field, form),
  }));
}

function particularsOf(record: BibRecord, field: string, form: URLSearchParams | undefined): Partial<Control> {
  const text = fieldText(record, field);
  if (field === 'type') {
    const isListed = TYPE_CHOICES.some(([type]) => type === text);
    return { kind: 'select', choices: isListed ? TYPE_CHOICES : [[text, text || 'Not given'], ...TYPE_CHOICES] };
  }
  if (field !== 'author' && field !== 'editor')
    return PARTICULARS.get(field) ?? (text.includes('\n') ? { kind: 'textarea' } : {});
  const asText = form ? form.has(PREFIX + field) : peopleOf(record, field).length > MOST_PEOPLE_ROWS;
  return asText
    ? { kind: 'textarea', hint: 'Put “and” between the names.' }
    : { kind: 'people', read: (sent) => readPeople(sent, PREFIX + field) };
}

function storedIn(record: BibRecord): Stored {
  return (control) => {
    const field = fieldOf(control);
    if (control.kind === 'people') return peopleText(record, field as PeopleField);
    if (field === 'visibility') return visibilityOf(record);
    return fieldText(record, field).slice(0, field === 'embargo_until' ? 10 : undefined);
  };
}

function fieldOf({ name }: Control): string {
  return name.slice(PREFIX.length);
}

function typesWith(field: string, lists: readonly ('required' | 'optional')[]): string[] {
  const names = (choice: string): string[] => (lists.length > 1 ? choice.split('/') : [choice]);
  return Object.entries(ENTRY_TYPES)
    .filter(([, fields]) => lists.some((list) => fields[list].some((choice) => names(choice).includes(field))))
    .map(([type]) => type);
}
