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

/** For a count that stops once it has passed MOST_COUNTED: "5,000+". */
export function capped(value: number, noun?: string): string {
  const text = noun ? count(Math.min(value, MOST_COUNTED), noun) : number(Math.min(value, MOST_COUNTED));
  return value > MOST_COUNTED ? text.replace(/^\S+/, '$&+') : text;
}

/** "3 hours", in the largest unit that fits. */
export function duration(seconds: number): string {
  const [unit, length] = SPANS.find(([, span]) => seconds >= span) ?? ['second', 1];
  return count(Math.floor(seconds / length), unit);
}

/** "3 hours ago", or "in 3 hours". */
export function ago(moment: Moment): string {
  const seconds = (Date.now() - new Date(moment).getTime()) / 1000;
  if (Math.abs(seconds) < 60) return seconds > -1 ? 'just now' : 'in a moment';
  return seconds > 0 ? `${duration(seconds)} ago` : `in ${duration(-seconds)}`;
}

export function size(bytes: number): string {
  const power = Math.floor(Math.log10(Math.max(bytes, 1)) / 3);
  return `${number(bytes / 1000 ** power)} ${SIZES[power]}`;
}

/** The address, if it may become a link: one from a record or a target could as well be `javascript:`. */
export function webUrl(text: string): string | undefined {
  return /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text).href : undefined;
}

/** "needs_attention" as "Needs attention". */
export function capitalised(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll('_', ' ');
}
