/** How every template writes numbers, times and addresses. Times are in UTC. */
import { MOST_COUNTED } from '../../repository/paging.ts';

type Moment = Date | string;

const NUMBERS = new Intl.NumberFormat('en-GB', { maximumFractionDigits: 1 });
const DAYS = new Intl.DateTimeFormat('en-GB', { day: 'numeric', month: 'short', year: 'numeric', timeZone: 'UTC' });
const SPANS = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
] as const;
const SIZES = ['bytes', 'kB', 'MB', 'GB', 'TB'];

export function number(value: number): string {
  return NUMBERS.format(value);
}

export function count(value: number, noun: string, plural = `${noun}s`): string {
  return `${number(value)} ${value === 1 ? noun : plural}`;
}

export function day(moment: Moment): string {
  return DAYS.format(new Date(moment));
}

export function time(moment: Moment): string {
  return `${day(moment)}, ${new Date(moment).toISOString().slice(11, 19)} UTC`;
}

/** Formats a count that stops at MOST_COUNTED, such as "5,000+". */
export function capped(value: number, noun?: string): string {
  const text = noun ? count(Math.min(value, MOST_COUNTED), noun) : number(Math.min(value, MOST_COUNTED));
  return value > MOST_COUNTED ? text.replace(/^\S+/, '$&+') : text;
}

/** Formats a duration in the largest unit that fits, such as "3 hours". */
export function duration(seconds: number): string {
  const [unit, length] = SPANS.find(([, span]) => seconds >= span) ?? ['second', 1];
  return count(Math.floor(seconds / length), unit);
}

/** Formats a time relative to now, such as "3 hours ago" or "in 3 hours". */
export function ago(moment: Moment): string {
  const seconds = (Date.now() - new Date(moment).getTime()) / 1000;
  if (Math.abs(seconds) < 60) return seconds > -1 ? 'just now' : 'in a moment';
  return seconds > 0 ? `${duration(seconds)} ago` : `in ${duration(-seconds)}`;
}

export function size(bytes: number): string {
  const power = Math.floor(Math.log10(Math.max(bytes, 1)) / 3);
  return `${number(bytes / 1000 ** power)} ${SIZES[power]}`;
}

/** Returns the URL only if it is http or https. One from a record or a target could be `javascript:`. */
export function webUrl(text: string): string | undefined {
  return /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text).href : undefined;
}

/** Turns "needs_attention" into "Needs attention". */
export function capitalised(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll('_', ' ');
}
