import { type DateOrder, dateFields, isAmbiguousDate, issuedDate, monthNumber, MONTHS } from '../../record/dates.ts';
import type { ReadEntry } from '../../record/list-entry.ts';
import { endsWithOthers, formatNames, parseNames, surnameFirst } from '../../record/names.ts';
import { displayName, type PeopleField, type Person } from '../../record/people.ts';
import { isEmpty, type JsonObject, type JsonValue } from '../../record/record.ts';
import { UnreadableEntry } from '../list-errors.ts';
import { EXACT_VALUES, withExactValues } from './exact-values.ts';

/** The paper with the most authors has about 15,000. */
const MOST_PEOPLE = 25_000;
const ONE_MONTH = /^(?:(\d\d?)(?:st|nd|rd|th|\.)? ?)?(\p{L}+)\.?(?: ?(\d\d?)(?:st|nd|rd|th)?,?)?$/u;

/** An entry that is being read from a file. Every reader uses this class, so the same facts give the same record. */
export class DraftEntry {
  readonly #fields = new Map<string, JsonValue>();
  readonly #warnings: string[] = [];
  readonly #line: number;
  readonly #dateOrder: DateOrder | undefined;

  constructor(line: number, dateOrder?: DateOrder) {
    this.#line = line;
    this.#dateOrder = dateOrder;
  }

  has(name: string): boolean {
    return this.#fields.has(name);
  }

  text(name: string): string {
    const value = this.#fields.get(name);
    return typeof value === 'string' ? value : '';
  }

  set(name: string, value: JsonValue): void {
    this.#fields.set(name, value);
  }

  /** Sets a field that has no value yet. */
  offer(name: string, text: string | undefined): void {
    if (text && !this.#fields.get(name)) this.#fields.set(name, text);
  }

  take(name: string): string {
    const text = this.text(name);
    this.#fields.delete(name);
    return text;
  }

  /** Renames a field, unless the new name is in use. */
  move(from: string, to: string): void {
    if (from !== to && this.has(from) && !this.text(to)) this.set(to, this.take(from));
  }

  /** The names are written without braces, unless they would then be taken for other people. */
  setPeople(field: PeopleField, people: readonly Person[], names?: string): void {
    if (people.length > MOST_PEOPLE) throw new UnreadableEntry(`it has more than ${MOST_PEOPLE} ${field}s`);
    const written = names ?? people.map(surnameFirst).join(' and ');
    if (!written) return;
    const shown = people.map(displayName).join('\n');
    const readsTheSame = (spelling: string): boolean => parseNames(spelling).map(displayName).join('\n') === shown;
    const spelling = [written.replace(/[{}]/g, ''), written].find(readsTheSame);
    this.set(field, spelling ?? formatNames(people) + (endsWithOthers(written) ? ' and others' : ''));
    this.set(`${field}_list`, people);
  }

  /** Fills in year, month and day. A date of another year, such as that of an early online copy, is passed over. */
  offerDate(text: string): void {
    const year = dateFields(this.text('year')).year;
    const date = dateFields(year && !/\d{4}/.test(text) ? `${text} ${year}` : text, this.#dateOrder);
    if (!date.year) return this.offer('year', text);
    if (year && date.year !== year) return;
    if (!this.#dateOrder && isAmbiguousDate(text)) {
      this.warn(`only the year of "${text}" was kept. Say which comes first with date_order=dmy or date_order=mdy`);
    }
    this.offer('year', date.year);
    this.offer('month', date.month);
    if (monthNumber(this.text('month')) === monthNumber(date.month ?? '')) this.offer('day', date.day);
  }

  /** A whole date in ISO form, since a spreadsheet respells the dates that it saves. Other text is left as it is. */
  dateText(text: string): string {
    const date = dateFields(text, this.#dateOrder);
    return date.day ? issuedDate(date) : text;
  }

  /** Sets each of these fields that has no value yet. */
  offerFields(fields: JsonObject): void {
    for (const [name, value = null] of Object.entries(fields))
      if (!isEmpty(value) && isEmpty(this.#fields.get(name))) this.#fields.set(name, value);
  }

  setPages(first: string, last: string): void {
    // Web of Science gives "+" for the last page of an article that is continued elsewhere.
    const isRange = first && last && first !== last && last !== '+' && !first.includes('-');
    this.offer('pages', isRange ? `${first}-${last}` : first || last);
  }

  warn(cause: string): void {
    if (this.#warnings.length < 10) this.#warnings.push(`Line ${this.#line}: ${cause}.`);
  }

  finish(): ReadEntry {
    this.#tidyDate();
    this.#tidy('doi', /^(?:https?:\/\/(?:dx\.|www\.)?doi\.org\/|doi: ?)(?=10\.[^%]*$)/i, '');
    this.#tidy('pages', /(?<=\w) ?(?:-+|–) ?(?=\w)/g, '-');
    const read = Object.fromEntries(this.#fields);
    const fields = this.has(EXACT_VALUES) ? withExactValues(read) : read;
    return { fields, line: this.#line, ...(this.#warnings.length > 0 && { warnings: this.#warnings }) };
  }

  #tidy(name: string, pattern: RegExp, replacement: string): void {
    if (this.text(name)) this.set(name, this.text(name).replace(pattern, replacement));
  }

  #tidyDate(): void {
    this.#tidy('year', /^(\d),?(\d{3})(?:[.,]0+)?$/, '$1$2');
    const year = this.text('year');
    if (year.length > 5 && (dateFields(year, 'dmy').month || /^\d{4}\/+$/.test(year)))
      this.offerDate(this.take('year'));
    // Web of Science repeats the year in the month of an early online copy.
    const month = this.text('month').replace(/^\d{4} (?=\p{L})/u, (repeated) =>
      repeated.trim() === year ? '' : repeated,
    );
    const [, dayBefore, name, dayAfter] = ONE_MONTH.exec(month) ?? [];
    const known = MONTHS[(monthNumber(name ?? (/^[\d.]+$/.test(month) ? month : '')) ?? 0) - 1];
    if (known) {
      this.set('month', known);
      this.offer('day', dayBefore ?? dayAfter);
    }
    this.#tidy('day', /^0(?=\d$)/, '');
  }
}
