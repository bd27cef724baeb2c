import { personNamed, surnameFirst } from '../../record/names.ts';

const PART = /(family|given|prefix|suffix|useprefix|\w{5,6}-i) ?= ?(\{[^{}]{0,200}\}|[^,{}=]{0,200}?)(?=,| and |$)/gi;
const NAME = new RegExp(`\\b${PART.source}(?:, ?${PART.source}){0,9}`, 'gi');

/** BibLaTeX's "family=Rijn, given=Jan, prefix=van", which Better BibTeX writes for particles, as "van Rijn, Jan". */
export function withoutExtendedNames(names: string): string {
  if (!names.includes('=')) return names;
  return names.replace(NAME, (name) => {
    const parts = new Map([...name.matchAll(PART)].map(([, key = '', value]) => [key.toLowerCase(), value]));
    const part = (key: string): string => parts.get(key)?.replace(/[{}]/g, '').trim() ?? '';
    const last = `${part('prefix')} ${part('family')}`.trim().replace(/^(\p{Ll}+['’]) /u, '$1');
    return last ? surnameFirst(personNamed(last, part('given'), part('suffix'))) : name;
  });
}
