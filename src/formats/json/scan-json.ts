import { ListTooLarge } from '../list-errors.ts';
import type { Steps } from '../list/steps.ts';

export interface ScannedValue {
  /** Just past the value, or -1 if the text ends inside it. */
  readonly end: number;
  /** The first number in it that JavaScript would round. */
  readonly inexact?: string;
}

const [QUOTE, BACKSLASH, SLASH, MINUS, ZERO, NINE] = [34, 92, 47, 45, 48, 57];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [91, 93, 123, 125];
const PAUSE_EVERY = 256 * 1024;
const NUMBER = /-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const BARE_WORD = /[^\s,\]}]*/y;
/** With a byte-order mark or a no-break space, as a character or as its bytes. */
const SPACE = /[\s\xef\xbb\xbf\xc2\x1a]*/y;
const REST_OF_LINE = /[^\r\n]*/y;

/** Finds where a value ends without building it, so that each entry can be parsed, or refused, on its own. */
export function* scanValue(text: string, start: number, maxDepth: number, depthAbove: number): Steps<ScannedValue> {
  const first = text.charCodeAt(start);
  if (first !== QUOTE && first !== OPEN_ARRAY && first !== OPEN_OBJECT) return { end: after(BARE_WORD, text, start) };
  let inexact: string | undefined;
  let depth = 0;
  let pauseAt = start + PAUSE_EVERY;
  for (let at = start; at < text.length;) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      do {
        at = text.indexOf('"', at + 1);
        if (at < 0) return { end: -1 };
        if (at > pauseAt) {
          pauseAt = at + PAUSE_EVERY;
          yield;
        }
      } while (isEscaped(text, at));
      at++;
    } else if (code === MINUS || (code >= ZERO && code <= NINE)) {
      const number = text.slice(at, after(NUMBER, text, at));
      if (number && !isExact(number)) inexact ??= number.slice(0, 40);
      at += number.length || 1;
    } else if (code === SLASH) at = Math.max(at + 1, afterComment(text, at));
    else {
      if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) depth--;
      else if ((code === OPEN_ARRAY || code === OPEN_OBJECT) && ++depth + depthAbove > maxDepth) {
        throw new ListTooLarge(`The JSON is nested deeper than the limit of ${maxDepth}.`);
      }
      at++;
    }
    if (depth === 0) return { end: at, inexact };
    if (at > pauseAt) {
      pauseAt = at + PAUSE_EVERY;
      yield;
    }
  }
  return { end: -1 };
}

/** Skips white space and comments. */
export function* skipBlank(text: string, start: number): Steps<number> {
  for (let at = start; ; yield) {
    const next = after(SPACE, text, at);
    at = afterComment(text, next);
    if (at === next) return at;
  }
}

export function afterComment(text: string, at: number): number {
  if (text.startsWith('//', at)) return after(REST_OF_LINE, text, at);
  if (!text.startsWith('/*', at)) return at;
  const end = text.indexOf('*/', at + 2);
  return end < 0 ? text.length : end + 2;
}

export function isEscaped(text: string, at: number): boolean {
  let before = at;
  while (text.charCodeAt(before - 1) === BACKSLASH) before--;
  return (at - before) % 2 === 1;
}

function after(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : at;
}

function isExact(number: string): boolean {
  if (number.length < 16 && !/e/i.test(number)) return true;
  const value = Number(number);
  return (
    number.length < 400 && Number.isFinite(value) && significantDigits(number) === significantDigits(String(value))
  );
}

function significantDigits(number: string): string {
  return number.replace(/e.*|[-.]/gi, '').replace(/^0+|0+$/g, '');
}
