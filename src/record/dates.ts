import { type BibRecord, fieldText } from './record.ts';

export const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'] as const;

/** Which comes first in a date such as 01/02/2024. */
export type DateOrder = 'dmy' | 'mdy';

/** As the draft writes them: `{year: '2006', month: 'jun', day: '3'}`. */
export type DateFields = { year?: string; month?: string; day?: string };

const LONGEST_DATE = 80;
const YEAR = /(?<!\d)[12]\d{3}(?!\d)/;
const YEAR_FIRST = /^(\d{4})(?:[-/.](\d\d?)(?:[-/.](\d\d?))?(?!\d)|(\d\d)(\d\d)$)/;
const YEAR_LAST = /^(?:(\d\d?)([-/.]) ?)?(\d\d?)[-/.] ?(\d{4})(?!\d)/;

let monthsByName: Map<string, number> | undefined;

/** 1 to 12, from "6", "06", "jun", "June 3" or "Juni". A range gives its first month. */
export function monthOf(record: BibRecord): number | undefined {
  return monthNumber(fieldText(record, 'month'));
}

/** "2006", "2006-06" or "2006-06-03"; `''` for a record with no year. */
export function issuedDate(record: BibRecord): string {
  const written = dateFields(fieldText(record, 'year') || fieldText(record, 'date'));
  if (!written.year) return '';
  const month = monthOf(record) ?? monthOf(written);
  const day = Number(fieldText(record, 'day') || written.day);
  const parts = month ? [month, ...(isDayOf(Number(written.year), month, day) ? [day] : [])] : [];
  return [written.year, ...parts.map((part) => String(part).padStart(2, '0'))].join('-');
}

/** "2024-06-03", or as much of that as `date_accepted` gives; `''` if it is not a date, or could be two. */
export function acceptedDate(record: BibRecord): string {
  const written = record['date_accepted'];
  return typeof written === 'string' ? isoDate(written) : '';
}

/** The first and last day of `eventdate`, as far as it gives them. Only a range in ISO form has a last day. */
export function eventDates(record: BibRecord): { start: string; end: string } {
  const written = fieldText(record, 'eventdate');
  const end = /^\d{4}[\d-]*\/(\d{4}[\d-]*)$/.exec(written)?.[1] ?? '';
  return { start: issuedDate(dateFields(written)), end: isoDate(end) };
}

/** As `acceptedDate`, for any text that holds nothing but a date. */
export function isoDate(written: string): string {
  const text = written.trim().replace(/[T ]\d\d:\d\d[\d:.]*(?:Z|[+-][\d:]+)?$/, '');
  const fields = dateFields(text);
  const parts = /^\d{8}$/.test(text) ? 3 : text.match(/\d+(?:st|nd|rd|th)?|\p{L}+/gu)?.length;
  return parts === Object.keys(fields).length ? issuedDate(fields) : '';
}

/** What a date says for certain: of 01/02/2024, without `order`, only the year. A range gives its start. */
export function dateFields(written: string, order?: DateOrder): DateFields {
  const text = written.trim().slice(0, LONGEST_DATE);
  const iso = YEAR_FIRST.exec(text);
  if (iso) return checked(iso[1], Number(iso[2] ?? iso[4]), Number(iso[3] ?? iso[5]));
  const [, first, , second, lastYear] = YEAR_LAST.exec(text) ?? [];
  if (lastYear) {
    if (!first) return checked(lastYear, Number(second));
    const known = dateOrderOf(text) ?? order ?? (Number(first) === Number(second) ? 'dmy' : undefined);
    if (!known) return { year: lastYear };
    const [day, month] = known === 'dmy' ? [first, second] : [second, first];
    return checked(lastYear, Number(month), Number(day));
  }
  const year = YEAR.exec(text)?.[0];
  const rest = text.replace(YEAR, ' ');
  return checked(year, namedMonth(rest), Number(/(?<![\d:])\d\d?(?![\d:])/.exec(rest)?.[0]));
}

/** The order that a date such as 25/06/2006 proves. Dates with dots are written day first everywhere. */
export function dateOrderOf(text: string): DateOrder | undefined {
  const [, first, separator, second] = YEAR_LAST.exec(text) ?? [];
  if (!first) return undefined;
  if (Number(second) > 12) return 'mdy';
  return Number(first) > 12 || separator === '.' ? 'dmy' : undefined;
}

export function isAmbiguousDate(text: string): boolean {
  return dateFields(text, 'dmy').month !== dateFields(text, 'mdy').month;
}

export function monthNumber(text: string): number | undefined {
  const number = Number(/^(\d\d?)(?:\.0*)?$/.exec(text)?.[1]);
  return number >= 1 && number <= 12 ? number : namedMonth(text.slice(0, LONGEST_DATE));
}

function namedMonth(text: string): number | undefined {
  const words = text.toLowerCase().match(/\p{L}{3,}/gu) ?? [];
  return words.map((word) => (monthsByName ??= monthNames()).get(word)).find(Boolean);
}

function monthNames(): Map<string, number> {
  const names = new Map([['mrz', 3]]);
  for (const locale of ['sv', 'nl', 'pt', 'it', 'es', 'fr', 'de', 'en']) {
    for (const month of ['long', 'short'] as const) {
      const format = new Intl.DateTimeFormat(locale, { month, timeZone: 'UTC' });
      for (const index of MONTHS.keys()) {
        names.set(format.format(Date.UTC(2000, index)).toLowerCase().replace('.', ''), index + 1);
      }
    }
  }
  return names;
}

function checked(year: string | undefined, month = 0, day = 0): DateFields {
  if (!year) return {};
  const name = MONTHS[month - 1];
  if (!name) return { year };
  return isDayOf(Number(year), month, day) ? { year, month: name, day: String(day) } : { year, month: name };
}

function isDayOf(year: number, month: number, day: number): boolean {
  return Number.isInteger(day) && day >= 1 && day <= new Date(Date.UTC(year, month, 0)).getUTCDate();
}
