import { recogniseLicence } from '../../record/licences.ts';
import { webUrl } from '../frame/wording.ts';

export const LICENCE_CHOICES = ['BY', 'BY-SA', 'BY-ND', 'BY-NC', 'BY-NC-SA', 'BY-NC-ND']
  .map((terms) => `CC-${terms}-4.0`)
  .concat('CC0-1.0')
  .map((id): [string, string] => [id, licenceNamed(id).name]);

/** How a page shows a licence. One that is not recognised is shown as it was written. */
export function licenceNamed(text: string): { name: string; url: string | undefined } {
  const { name, url } = recogniseLicence(text) ?? { name: text, url: webUrl(text) };
  return { name, url };
}
