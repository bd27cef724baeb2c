import type { ArticleVersion, FileTerms } from '../../record/file-terms.ts';
import { day } from '../frame/wording.ts';
import { licenceNamed } from './licences.ts';

export const VERSION_LABELS: Readonly<Record<ArticleVersion, string>> = {
  submitted: 'Submitted version',
  accepted: 'Accepted manuscript',
  published: 'Published version',
  supplement: 'Supplement',
};

/** Such as "Accepted manuscript, Creative Commons Attribution 4.0, closed until 1 Jan 2030". */
export function termsText({ articleVersion, license, embargoUntil }: FileTerms): string {
  return [
    articleVersion && VERSION_LABELS[articleVersion],
    license && licenceNamed(license).name,
    embargoUntil && `closed until ${day(new Date(embargoUntil))}`,
  ]
    .filter(Boolean)
    .join(', ');
}
