import { decodeHTMLStrict } from 'entities';

const SCRIPTS = {
  '^': characterMap('0123456789+-−=()ni∘′*', '⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁼⁽⁾ⁿⁱ°′*'),
  _: characterMap('0123456789+-−=()', '₀₁₂₃₄₅₆₇₈₉₊₋₋₌₍₎'),
};
const STYLED = /<(i|b|em|strong|scp|sc|sub|sup|inf|span)(?: (?:class|style)="[^"<>]*")?>([^<]*)<\/\1>/gi;

/** Raised or lowered text in Unicode's own characters, if it has all of them. */
export function scripted(text: string, position: '^' | '_'): string | undefined {
  const characters = Array.from(text, (character) => SCRIPTS[position].get(character));
  return characters.includes(undefined) ? undefined : characters.join('');
}

/** Takes out the HTML that publishers leave in titles and abstracts. Other angle brackets are text, and stay. */
export function withoutMarkup(text: string): string {
  const plain = text.includes('</') ? text.replace(STYLED, unstyled).replace(STYLED, unstyled) : text;
  return plain.includes('&') ? decodeHTMLStrict(plain) : plain;
}

/** In Unicode's composed form. Normalising takes quadratic time over a long run of accents, so that is left alone. */
export function composed(text: string): string {
  return !/[^\0-\xff]/.test(text) || /\p{M}{32}/u.test(text) ? text : text.normalize();
}

function unstyled(_element: string, tag: string, content: string): string {
  if (/^sup$/i.test(tag)) return scripted(content, '^') ?? content;
  return /^(?:sub|inf)$/i.test(tag) ? (scripted(content, '_') ?? content) : content;
}

function characterMap(from: string, to: string): Map<string, string> {
  return new Map(Array.from(from, (character, index) => [character, to.charAt(index)]));
}
