import { issuedDate } from '../../record/dates.ts';
import { givenNames, invertedName, type PeopleField, peopleOf } from '../../record/people.ts';
import { fieldText, type JsonObject, keywordsOf } from '../../record/record.ts';
import { labelledNotes, NOTED_FIELDS } from '../crosswalk/labelled-notes.ts';
import { containerOf, nearestType, publisherOf } from '../list/common-fields.ts';
import { EXACT_VALUES } from '../list/exact-values.ts';
import { keyOf, lineText, type ListExport, type ListWriter, writeExactly } from '../list/list-writer.ts';
import { listTextOf } from '../list/list-text.ts';
import { runAtOnce } from '../list/steps.ts';
import { readRis, RIS_FIELDS, RIS_NOTE_TAG, RIS_TYPES } from './read-ris.ts';

type Line = readonly [tag: string, value: string];

export const RIS_EXPORT: ListExport = {
  mediaType: 'application/x-research-info-systems',
  extension: 'ris',
  start: startRis,
};

function startRis(): ListWriter {
  return {
    head: '',
    entry(entry) {
      const body = risLines(entry)
        .map(([tag, value]) => lineText(value) && `${tag}  - ${lineText(value)}\r\n`)
        .join('');
      return writeExactly(entry, {
        write: (note) => `${body}${note && `${RIS_NOTE_TAG}  - ${EXACT_VALUES} ${note}\r\n`}ER  - \r\n\r\n`,
        readBack: (text, options) => runAtOnce(readRis(listTextOf(text), options))[0],
      });
    },
    tail: '',
  };
}

function risLines(entry: JsonObject): Line[] {
  const text = (field: string): string => fieldText(entry, field);
  const [, firstPage = text('pages'), lastPage = ''] = /^(\w+)(?:-+|–)(\w+)$/.exec(text('pages')) ?? [];
  const date = issuedDate(entry);
  return [
    ['TY', RIS_TYPES[nearestType(entry)]?.[0] ?? 'GEN'],
    ['ID', keyOf(entry)],
    ['TI', text('title')],
    ...nameLines(entry, 'author', 'AU'),
    ...nameLines(entry, 'editor', 'A2'),
    ['T2', containerOf(entry)],
    ['PY', text('year')],
    ['DA', date.length > 4 ? date.replaceAll('-', '/') : ''],
    ['SP', firstPage],
    ['EP', lastPage],
    ['PB', publisherOf(entry)],
    ...RIS_FIELDS.map(([field, tags]): Line => [tags.slice(0, 2), text(field)]),
    ['M3', text('subtype') || (nearestType(entry) === 'preprint' ? 'Preprint' : '')],
    ['SN', text('isbn')],
    ['SN', text('issn')],
    ['AB', text('abstract')],
    ['N1', nearestType(entry) === 'unpublished' ? text('note') : ''],
    ...labelledNotes(entry, NOTED_FIELDS).map((note): Line => ['N1', note]),
    ...keywordsOf(entry).map((keyword): Line => ['KW', keyword]),
    ['L1', text('pdflink')],
  ];
}

function nameLines(entry: JsonObject, field: PeopleField, tag: string): Line[] {
  return peopleOf(entry, field).map((person) => [
    tag,
    person.corporate && !givenNames(person) ? `${person.last},` : invertedName(person),
  ]);
}
