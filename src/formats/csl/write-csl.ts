import { acceptedDate, isoDate, issuedDate } from '../../record/dates.ts';
import { fundingOf } from '../../record/funding.ts';
import { genreOf } from '../../record/genre.ts';
import { normalRor } from '../../record/identifiers.ts';
import { givenNames, type PeopleField, peopleOf } from '../../record/people.ts';
import { type BibRecord, fieldText, type JsonObject, withoutBlanks } from '../../record/record.ts';
import { containerOf, nearestType, publisherOf } from '../list/common-fields.ts';
import { EXACT_VALUES } from '../list/exact-values.ts';
import { keyOf, type ListExport, type ListWriter, writeExactly } from '../list/list-writer.ts';
import { CSL_FIELDS, CSL_TYPES, cslEntry, PREPRINT_TYPES } from './read-csl.ts';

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
    type: CSL_TYPES[type]?.[0] ?? (genreOf(entry) === 'preprint' ? PREPRINT_TYPES[0] : 'document'),
    author: cslNames(entry, 'author'),
    editor: cslNames(entry, 'editor'),
    issued: date ? cslDate(date) : year && { literal: year },
    'container-title': containerOf(entry),
    publisher: publisherOf(entry),
    'event-place': fieldText(entry, 'venue'),
    'event-date': cslDate(fieldText(entry, 'eventdate')),
    accepted: cslDate(acceptedDate(entry)),
    funder: fundingOf(entry).map(({ funder, funder_id, grant }) =>
      withoutBlanks({ name: funder, [normalRor(funder_id) ? 'ROR' : 'DOI']: funder_id, award: grant && [grant] }),
    ),
    ...Object.fromEntries(
      CSL_FIELDS.map(([field, variable]) => [
        variable === 'issue' && type === 'techreport' ? 'number' : variable,
        fieldText(entry, field),
      ]),
    ),
  };
  return withoutBlanks(item);
}

/** A date or a range in ISO form goes in parts, and anything else as it is. */
function cslDate(text: string): JsonObject | undefined {
  const ends = text.split('/');
  if (ends.length > 2 || ends.some((end) => !end || isoDate(end) !== end)) return text ? { literal: text } : undefined;
  return { 'date-parts': ends.map((end) => end.split('-').map(Number)) };
}

function cslNames(entry: BibRecord, field: PeopleField): JsonObject[] {
  return peopleOf(entry, field).map((person) =>
    person.corporate
      ? { literal: person.last }
      : withoutBlanks({ family: person.last, given: givenNames(person), suffix: person.suffix }),
  );
}
