import { decodeHTML } from 'entities';

/** What two records say of one thing. It is `unknown` when either is silent. */
export type Agreement = 'agree' | 'differ' | 'unknown';

const TAG = /<\/?(?:[a-z]+:[a-z]+|i|b|u|em|strong|su[bp]|inf|scp?|span|italic|bold|tt|p|br|math)(?: [^<>]*)?\/?>/gi;
const LATEX_STYLE = /\\(?:(?:text|math)(?:it|bf|rm|sc|tt|sf|sl|cal|bb)?|emph|ensuremath|mbox|it|bf|em|rm|sc)\b\s*/g;
const LATEX_ACCENT = /\\(?:["'`^~=.]|[cvuHkr](?=\{))|\\(?=(?:[ijlLoO]|ss|ae|aa)\b)/g;
const LETTERS: Readonly<Record<string, string>> = { ß: 'ss', æ: 'ae', œ: 'oe', ø: 'o', ł: 'l', đ: 'd', ð: 'd', ı: 'i' };
const GREEK = (
  'alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma tau upsilon ' +
  'phi chi psi omega'
).split(' ');
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]\p{M}*/gu;
const NOT_ASCII = /[^ -~]/;

export function wordSet(words: string): ReadonlySet<string> {
  return new Set(words.trim().split(/\s+/));
}

const FUNCTION_WORDS = wordSet(`a an the of in on for and to with by at from as its
  de la le les des du et der die das und fur von el y di del`);

export function isFunctionWord(word: string): boolean {
  return FUNCTION_WORDS.has(word);
}

/** Lower-case text without HTML, LaTeX or accents, and with Greek symbols spelt out. Punctuation stays. */
export function plainText(written: string): string {
  let text = written.includes('&') ? decodeHTML(written) : written;
  if (text.includes('<')) text = text.replace(TAG, '');
  if (text.includes('\\')) text = text.replace(LATEX_STYLE, '').replace(LATEX_ACCENT, '');
  text = text.replace(/[{}$'’`]/g, '');
  if (!NOT_ASCII.test(text)) return text.toLowerCase();
  text = text
    .replace(/[™®©´\p{Cf}]/gu, '')
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, '')
    .replace(/[ßæœøłđðı]/g, (letter) => LETTERS[letter] ?? letter)
    .replace(/\s+/g, ' ');
  const isGreekProse = /[α-ω]{4}/.test(text);
  return isGreekProse ? text : text.replace(/[α-ω]/g, (letter) => ` ${GREEK[letter.charCodeAt(0) - 0x3b1]} `);
}

/** The words and numbers of plain text. In scripts without spaces, each character counts as a word. */
export function wordsOf(plain: string): string[] {
  if (!NOT_ASCII.test(plain)) return plain.match(/[a-z]+|\d+/g) ?? [];
  return plain.replace(UNSPACED, ' $& ').match(/[\p{L}\p{M}]+|\p{N}+/gu) ?? [];
}

export function splitWords(text: string): string[] {
  return text ? text.split(' ') : [];
}

/** One letter is added, dropped or changed, or two neighbours are swapped. */
export function oneTypoApart(a: string, b: string): boolean {
  if (Math.abs(a.length - b.length) > 1 || a === b) return false;
  let at = 0;
  while (a[at] === b[at]) at++;
  if (a.length > b.length) return a.slice(at + 1) === b.slice(at);
  if (a.length < b.length) return a.slice(at) === b.slice(at + 1);
  const swapped = a[at] === b[at + 1] && a[at + 1] === b[at];
  return a.slice(at + (swapped ? 2 : 1)) === b.slice(at + (swapped ? 2 : 1));
}

/** Text in Latin letters cannot be compared with text in another script. */
export function inOtherScripts(a: string, b: string): boolean {
  return NOT_ASCII.test(a.charAt(0)) !== NOT_ASCII.test(b.charAt(0));
}

export function agreement(a: string, b: string): Agreement {
  if (!a || !b) return 'unknown';
  return a === b ? 'agree' : 'differ';
}
