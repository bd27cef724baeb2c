import { dateFields, isAmbiguousDate } from '../../record/dates.ts';
import { formatNames } from '../../record/names.ts';
import { peopleOf } from '../../record/people.ts';
import { isEmpty, type JsonObject, type JsonValue } from '../../record/record.ts';
import { textOf, type XmlNode } from '../xml/read-xml.ts';
import type { FileReference, ParsedMetadata } from './crosswalk.ts';
import { fieldsOfIdentifier, fieldsOfNumber, isFileAddress, isWebAddress } from './identifier-text.ts';
import { readLabelledNotes } from './labelled-notes.ts';
import { oneLine } from './one-line.ts';

/** An element's text on one line, however the document was wrapped or indented. */
export function lineOf(node: XmlNode | undefined): string {
  return oneLine(textOf(node));
}

/** Collects what a reader finds. A field keeps the first value that it is given, so give the best source first. */
export class MetadataBuilder {
  readonly #record: Record<string, JsonValue> = {};
  readonly #identifiers = new Set<string>();
  readonly #files = new Map<string, FileReference>();
  #dateWarnings: readonly string[] = [];
  #hasMoreAuthors = false;

  fields(fields: JsonObject = {}): void {
    for (const [field, value] of Object.entries(fields)) {
      if (value !== undefined && !isEmpty(value)) this.#record[field] ??= value;
    }
  }

  /** Takes the facts that are in labelled notes, and returns the other notes. */
  notes(notes: readonly string[]): string[] {
    const { fields, hasMoreAuthors, others } = readLabelledNotes(notes);
    this.fields(fields);
    this.#hasMoreAuthors ||= hasMoreAuthors;
    return others;
  }

  /** Year, month and day come from one date, never from several. */
  date(text: string | undefined): void {
    if (!text || this.#record['year']) return;
    this.fields(dateFields(text));
    if (!isAmbiguousDate(text)) return;
    this.#dateWarnings = [
      `Only the year of "${text}" was kept, since its day and month could be either way round. Write it as year-month-day.`,
    ];
  }

  /** Joins the values with commas, as clients do. They stay an array if one of them contains a separator. */
  list(field: 'keywords' | 'categories', values: readonly string[]): void {
    const distinct = [...new Set(values)].filter(Boolean);
    this.fields({ [field]: distinct.some((value) => /[,;]/.test(value)) ? distinct : distinct.join(', ') });
  }

  /** A standard number fills its field, a link to a file is a file, and the rest are names of the item. */
  identifier(text: string, scheme = ''): void {
    if (!text) return;
    const fields = fieldsOfNumber(scheme, text) ?? fieldsOfIdentifier(text);
    if (fields) this.fields(fields);
    else if (isWebAddress(text) && isFileAddress(text)) this.file({ href: text });
    else this.#identifiers.add(text);
  }

  /** A page about the work, which may be the record's `url`. */
  page(url: string): void {
    if (!isWebAddress(url)) return;
    this.fields({ url });
    this.#identifiers.add(url);
  }

  file(link: FileReference): void {
    if (link.href) this.#files.set(link.href, { ...link, ...this.#files.get(link.href) });
  }

  /** Fills the gaps from another description of the same item. */
  absorb({ record, identifiers, files, warnings = [] }: ParsedMetadata): void {
    const { year, month, day, ...undated } = record;
    if (!this.#record['year']) {
      this.fields({ year, month, day });
      this.#dateWarnings = warnings;
    }
    this.fields(undated);
    for (const identifier of identifiers) this.#identifiers.add(identifier);
    for (const file of files) this.file(file);
  }

  description(): ParsedMetadata {
    const identifiers = [...this.#identifiers];
    const files = [...this.#files.values()];
    const pdf = files.find(({ href, mediaType }) => mediaType === 'application/pdf' || /\.pdf($|\?)/i.test(href));
    this.fields({ url: identifiers.find(isWebAddress), pdflink: pdf?.href });
    const names = this.#hasMoreAuthors && formatNames(peopleOf(this.#record, 'author'));
    if (names) this.fields({ author: `${names} and others` });
    const warnings = this.#dateWarnings;
    return { record: this.#record, identifiers, files, ...(warnings.length > 0 && { warnings }) };
  }
}
