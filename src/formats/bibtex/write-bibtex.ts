import { monthOf, MONTHS } from '../../record/dates.ts';
import { entryTypeOf } from '../../record/entry-types.ts';
import { PUBLIC_FIELDS } from '../../record/field-definitions.ts';
import { writtenField } from '../../record/field-text.ts';
import { fundingOf } from '../../record/funding.ts';
import { otherGenreNamed } from '../../record/genre.ts';
import { endsWithOthers, formatNames, parseNames, surnameFirst } from '../../record/names.ts';
import { type PeopleField, peopleOf } from '../../record/people.ts';
import { fieldText, type JsonObject } from '../../record/record.ts';
import { FUNDERS } from '../list/common-fields.ts';
import { EXACT_VALUES } from '../list/exact-values.ts';
import { keyOf, type ListExport, type ListWriter, writeExactly } from '../list/list-writer.ts';
import { listTextOf } from '../list/list-text.ts';
import { runAtOnce } from '../list/steps.ts';
import { isVerbatim, LINK_FIELDS } from './bibtex-fields.ts';
import { readBibtex } from './read-bibtex.ts';
import { namesToLatex, titleToLatex, unicodeToLatex, verbatimToLatex } from './write-latex.ts';

/** These fields are written elsewhere in the entry, or would be taken as instructions by BibTeX or Biber. */
const NOT_WRITTEN = new Set([
  ...LINK_FIELDS,
  'type',
  'articletype',
  'refid',
  'author_list',
  'editor_list',
  'options',
  EXACT_VALUES,
]);

/** Biber reads these as names too, and fails on one with three commas. */
const OTHER_NAMES =
  /^(?:translator|annotator|commentator|introduction|foreword|afterword|holder|(?:book|short)author|shorteditor|sortname|(?:editor|name)[abc])$/;

export const BIBTEX_EXPORT: ListExport = { mediaType: 'application/x-bibtex', extension: 'bib', start: startBibtex };

export function startBibtex(): ListWriter {
  const usedKeys = new Set<string>();
  return {
    head: '% Encoding: UTF-8\n',
    entry(entry) {
      const head = `\n@${entryTypeOf(entry)}{${unusedKey(entry, usedKeys)},\n`;
      const written = { ...genreField(entry), ...entry };
      const names = new Set([...PUBLIC_FIELDS, ...Object.keys(written)]);
      if (fundingOf(entry).length > 0) names.delete(FUNDERS);
      const fields = [...names].flatMap((name) => {
        const value = bibtexValue(written, name);
        return value ? [`  ${bibtexName(name)} = ${value},\n`] : [];
      });
      const body = fields.join('') || '  title = {},\n';
      return writeExactly(entry, {
        write: (note) => `${head}${body}${note && `  ${EXACT_VALUES} = {${note}},\n`}}\n`,
        readBack: (text, options) => runAtOnce(readBibtex(listTextOf(text), options))[0],
      });
    },
    tail: '',
  };
}

/** BibTeX's styles know no `@dataset`, so it is written as `@misc`, with BibLaTeX's field for a finer type. */
function genreField(entry: JsonObject): JsonObject {
  const genre = otherGenreNamed(fieldText(entry, 'type'));
  return genre ? { entrysubtype: genre } : {};
}

export function bibtexName(field: string): string {
  if (field === 'funding_list') return FUNDERS;
  return field === 'subtype' ? 'type' : field;
}

/** What stands after the "=", or `undefined` for a field that is empty or has no place in BibTeX. */
export function bibtexValue(record: JsonObject, field: string): string | undefined {
  if (NOT_WRITTEN.has(field) || !/^(?!repo_)[a-z][a-z0-9_-]*$/.test(field) || !Object.hasOwn(record, field))
    return undefined;
  const text = writtenField(record, field);
  const month = field === 'month' && /^(?:\p{L}+\.?|\d+)$/u.test(text) ? monthOf(record) : undefined;
  if (month) return MONTHS[month - 1];
  const latex = latexOf(record, field, text);
  return latex ? `{${latex}}` : undefined;
}

function latexOf(record: JsonObject, field: string, text: string): string {
  if (field === 'author' || field === 'editor') return namesToLatex(bibtexNames(record, field));
  if (OTHER_NAMES.test(field) && /,.*,.*,/.test(text))
    return namesToLatex(parseNames(text).map(surnameFirst).join(' and '));
  if (isVerbatim(field)) return verbatimToLatex(text);
  if (field === 'pages') return unicodeToLatex(text).replace(/(?<=\w)(?:-(?:\{\}-)*|\{--\})(?=\w)/g, '--');
  return field === 'title' ? titleToLatex(text) : unicodeToLatex(text);
}

/** Writes surnames first, unless the record has them last and BibTeX would read them correctly that way. */
function bibtexNames(record: JsonObject, field: PeopleField): string {
  const people = peopleOf(record, field).filter((person) => person.last || person.first);
  const written = fieldText(record, field);
  const isPlain = people.every(({ last, suffix }) => !suffix && !last.includes(' '));
  const names = isPlain && written === formatNames(people) ? written : people.map(surnameFirst).join(' and ');
  return names && endsWithOthers(written) ? `${names} and others` : names;
}

/** BibTeX takes keys that differ only in case for the same. */
function unusedKey(entry: JsonObject, used: Set<string>): string {
  const wanted = keyOf(entry)
    .replace(/[^\p{L}\p{N}:._+/&-]/gu, '_')
    .slice(0, 200);
  let key = wanted;
  while (used.has(key.toLowerCase())) key = `${key}-${fieldText(entry, 'repo_submissionid') || used.size}`;
  used.add(key.toLowerCase());
  return key;
}
