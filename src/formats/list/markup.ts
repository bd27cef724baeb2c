import { decodeHTMLStrict } from 'entities';

const SCRIPTS = {
  '^': characterMap('0123456789+-−=()ni∘′*', '⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁼⁽⁾ⁿⁱ°′*'),
  _: characterMap('0123456789+-−=()', '₀₁₂₃₄₅₆₇₈₉₊₋₋₌₍₎'),
};
const STYLED = /<(i|b|em|strong|scp|sc|sub|sup|inf|span)(?: (?:class|style)="[^"<>]*")?>([^<]*)<\/\1>/gi;
const XML_TAG = /<(\/?)((?:mml|jats):[\w-]+)(?:\s[^<>]*?)?(\/?)>/g;
/** Nested elements are copied once for each level. */
const LONGEST_XML = 100_000;

/** Raised or lowered text in Unicode's own characters, if it has all of them. */
export function scripted(text: string, position: '^' | '_'): string | undefined {
  const characters = Array.from(text, (character) => SCRIPTS[position].get(character));
  return characters.includes(undefined) ? undefined : characters.join('');
}

/** The same in a formula, where what Unicode lacks is written as x^(a+b). */
export function script(text: string, position: '^' | '_'): string {
  return scripted(text, position) ?? position + operand(text);
}

export function operand(text: string): string {
  return /^(?:.|[\p{L}\p{N}.]+)$/u.test(text) ? text : `(${text})`;
}

/** Takes out the HTML that publishers leave in titles and abstracts. Other angle brackets are text, and stay. */
export function withoutMarkup(text: string): string {
  const plain = text.includes('</') ? withoutXml(text).replace(STYLED, unstyled).replace(STYLED, unstyled) : text;
  return plain.includes('&') ? decodeHTMLStrict(plain) : plain;
}

/** In Unicode's composed form. Normalising takes quadratic time over a long run of accents, so that is left alone. */
export function composed(text: string): string {
  return !/[^\0-\xff]/.test(text) || /\p{M}{32}/u.test(text) ? text : text.normalize();
}

/** Crossref passes on publishers' JATS and MathML, and so do ORCID and doi.org. Tags that do not pair up stay. */
function withoutXml(text: string): string {
  if (text.length > LONGEST_XML || !/<\/(?:mml|jats):/.test(text)) return text;
  const outer: { name: string; parts: string[] }[] = [];
  let element = { name: '', parts: [] as string[] };
  let at = 0;
  for (const { 0: tag, 1: closes, 2: name = '', 3: isEmpty, index } of text.matchAll(XML_TAG)) {
    const before = text.slice(at, index);
    if (before.trim() || !element.name.startsWith('mml:')) element.parts.push(before);
    at = index + tag.length;
    if (isEmpty) element.parts.push('');
    else if (closes) {
      const parent = outer.pop();
      if (!parent || name !== element.name) return text;
      parent.parts.push(elementText(name, element.parts));
      element = parent;
    } else {
      outer.push(element);
      element = { name, parts: [] };
    }
  }
  return outer.length > 0 ? text : (element.parts.join('') + text.slice(at)).replace(/\s+/g, ' ').trim();
}

function elementText(name: string, parts: readonly string[]): string {
  const [base = '', first = '', second = ''] = parts;
  const whole = parts.join('');
  switch (name) {
    case 'mml:msub':
      return base + script(first, '_');
    case 'mml:msup':
      return base + script(first, '^');
    case 'mml:msubsup':
      return base + script(first, '_') + script(second, '^');
    case 'mml:mfrac':
      return `${operand(base)}/${operand(first)}`;
    case 'mml:msqrt':
      return `√${operand(whole)}`;
    case 'mml:annotation':
      return '';
    case 'jats:sub':
    case 'jats:sup':
      return unstyled('', name.slice(-3), whole);
    default:
      return /^jats:(?:p|title)$/.test(name) ? ` ${whole} ` : whole;
  }
}

function unstyled(_element: string, tag: string, content: string): string {
  if (/^sup$/i.test(tag)) return scripted(content, '^') ?? content;
  return /^(?:sub|inf)$/i.test(tag) ? (scripted(content, '_') ?? content) : content;
}

function characterMap(from: string, to: string): Map<string, string> {
  return new Map(Array.from(from, (character, index) => [character, to.charAt(index)]));
}
