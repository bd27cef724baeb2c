// Each function here turns one way of writing a name or identifier into the form that is compared.
// Those for identifiers return `''` for text that is not one.
import { domainToASCII } from 'node:url';
import { plainText, wordsOf } from '../../matching/words.ts';
import { doiOf, normalRor } from '../../record/identifiers.ts';
import type { Words } from './term-index.ts';

const ELIDED_ARTICLE = /(?<![\p{L}\p{M}\\])([ld])['’]/giu;
const DOTTED_INITIALS = /\b[a-z](?:\.[a-z]\b)+/g;

/** A semicolon counts as a word, because it separates two affiliations and a name must not match across them. */
export function nameWords(name: string): Words {
  const plain = plainText(name.replace(ELIDED_ARTICLE, '$1 '));
  return plain
    .replace(DOTTED_INITIALS, (initials) => initials.replaceAll('.', ''))
    .split(';')
    .map((part) => wordsOf(part).filter((word) => word !== 'and')) // It is often written as "&".
    .filter((words) => words.length > 0)
    .flatMap((words, at) => (at === 0 ? words : [';', ...words]));
}

/** Also takes `@ox.ac.uk`, `*.ox.ac.uk` and `https://www.ox.ac.uk/`. */
export function domainKey(text: string): string {
  const bare = text.replace(/^(?:https?:\/\/(?:www\.)?|www\.(?=.*\.)|\*?[@.])/i, '').replace(/[./]$/, '');
  const domain = /^[\p{L}\p{M}\p{N}.-]+$/u.test(bare) ? domainToASCII(bare) : '';
  return /^(?:[a-z\d-]+\.)*[a-z][a-z\d-]+$/.test(domain) ? domain : '';
}

/** The addresses in a text, in lower case. */
export function emailsIn(text: string): string[] {
  if (!text.includes('@')) return [];
  return text.split(/[\s,;:<>()[\]"]+/).flatMap((word) => {
    const [, user, host = ''] = /^([^@]{1,64})@([^@]{1,254})$/.exec(word) ?? [];
    const domain = domainToASCII(host.replace(/\.$/, ''));
    return user && domain ? `${user.toLowerCase()}@${domain}` : [];
  });
}

/** `a@cs.ox.ac.uk` is in `cs.ox.ac.uk`, `ox.ac.uk`, `ac.uk` and `uk`. */
export function domainsOf(email: string): string[] {
  const labels = email.slice(email.indexOf('@') + 1).split('.');
  return labels.map((_label, at) => labels.slice(at).join('.'));
}

export function orcidKey(text: string): string {
  const bare = text.replace(/^(?:(?:https?:\/\/)?(?:www\.)?orcid\.org\/|orcid(?: id)?:?)/i, '');
  return /^(\d{15}[\dX])\/?$/.exec(bare.replace(/[\s\p{Pd}]/gu, '').toUpperCase())?.[1] ?? '';
}

/** A record may list its print and electronic ISSNs in one field. */
export function issnsIn(text: string): string[] {
  const found = text.matchAll(/(?<!\d)(\d{4}) ?\p{Pd}{0,2} ?(\d{3}[\dX])(?!\d)/giu);
  return [...found].map(([, first, second]) => `${first}-${second}`.toUpperCase());
}

/** A ROR id, or a DOI of the Crossref Funder Registry with or without its prefix. */
export function funderIdKey(text: string): string {
  const number = /^(?:crossref:\s*|https?:\/\/\S*crossref\.org\/funders\/)?((?:501)?1000\d{5})$/i.exec(text)?.[1];
  return number ? `10.13039/${number}` : normalRor(text) || doiOf({ doi: text });
}

/** Funders and publishers differ in how they punctuate a grant's number. */
export function grantKey(text: string): string {
  return wordsOf(plainText(text)).join('');
}
