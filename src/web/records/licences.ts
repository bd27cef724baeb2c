import { webUrl } from '../frame/wording.ts';

const TERMS = { by: 'Attribution', nc: 'NonCommercial', nd: 'NoDerivatives', sa: 'ShareAlike' };
const CREATIVE_COMMONS =
  /^(?:cc[ -]|https?:\/\/creativecommons\.org\/licenses\/)(by(?:-nc)?(?:-nd|-sa)?)[ /-]([1-4]\.0|2\.5)\/?$/;

export const LICENCE_CHOICES = ['BY', 'BY-SA', 'BY-ND', 'BY-NC', 'BY-NC-SA', 'BY-NC-ND']
  .map((terms) => `CC-${terms}-4.0`)
  .concat('CC0-1.0')
  .map((id): [string, string] => [id, licenceNamed(id).name]);

/** A licence as it is written in a record: an SPDX id, a name or an address. */
export function licenceNamed(text: string): { name: string; url: string | undefined } {
  if (/^cc0([ -]1\.0)?$|^https?:\/\/creativecommons\.org\/publicdomain\/zero\/1\.0\/?$/i.test(text))
    return { name: 'Creative Commons Zero 1.0', url: 'https://creativecommons.org/publicdomain/zero/1.0/' };
  const [, terms, version] = CREATIVE_COMMONS.exec(text.toLowerCase()) ?? [];
  if (!terms) return { name: text, url: webUrl(text) };
  const words = Object.entries(TERMS).flatMap(([term, word]) => (terms.includes(term) ? [word] : []));
  return {
    name: `Creative Commons ${words.join('-')} ${version}`,
    url: `https://creativecommons.org/licenses/${terms}/${version}/`,
  };
}
