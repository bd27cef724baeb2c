import { issuedDate } from '../../record/dates.ts';
import { givenNames, type PeopleField, peopleOf } from '../../record/people.ts';
import { type BibRecord, fieldText, type JsonObject, withoutBlanks } from '../../record/record.ts';
import { containerOf, nearestType, publisherOf } from '../list/common-fields.ts';
import { EXACT_VALUES } from '../list/exact-values.ts';
import { keyOf, type ListExport, type ListWriter, writeExactly } from '../list/list-writer.ts';
import { CSL_FIELDS, CSL_TYPES, cslEntry } from './read-csl.ts';

export const CSL_EXPORT: ListExport = {
  mediaType: 'application/vnd.citationstyles.csl+json',
  extension: 'json',
  start: startCsl,
};

function startCsl(): ListWriter {
  let separator = '\n';
  return {
    head: '[',
    entry(entry) {
      const item = cslItem(entry);
      const text = writeExactly(entry, {
        write: (note) => JSON.stringify(note ? { ...item, custom: { [EXACT_VALUES]: note } } : item),
        readBack: () => cslEntry(item, 1),
      });
      const written = separator + text;
      separator = ',\n';
      return written;
    },
    tail: '\n]\n',
  };
}

function cslItem(entry: BibRecord): JsonObject {
  const type = nearestType(entry);
  const date = issuedDate(entry);
  const year = fieldText(entry, 'year');
  const item: JsonObject = {
    id: keyOf(entry),
    'citation-key': fieldText(entry, 'refid'),
    type: CSL_TYPES[type]?.[0] ?? 'document',
    author: cslNames(entry, 'author'),
    editor: cslNames(entry, 'editor'),
    issued: date ? { 'date-parts': [date.split('-').map(Number)] } : year && { literal: year },
    'container-title': containerOf(entry),
    publisher: publisherOf(entry),
    ...Object.fromEntries(
      CSL_FIELDS.map(([field, variable]) => [
        variable === 'issue' && type === 'techreport' ? 'number' : variable,
        fieldText(entry, field),
      ]),
    ),
  };
  return withoutBlanks(item);
}

function cslNames(entry: BibRecord, field: PeopleField): JsonObject[] {
  return peopleOf(entry, field).map((person) =>
    person.corporate
      ? { literal: person.last }
      : withoutBlanks({ family: person.last, given: givenNames(person), suffix: person.suffix }),
  );
}
