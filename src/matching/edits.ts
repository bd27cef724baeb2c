import { completeRecord } from '../record/fields.ts';
import { type BibRecord, fullTitleOf, isEmpty } from '../record/record.ts';
import { compareTitles, titleResemblance } from './compare-titles.ts';
import { compare, sameTitle } from './compare.ts';
import { profileOf } from './profile.ts';

/** With this share of its words kept, and nothing else changed, a new title is a correction of the old one. */
const CORRECTED_TITLE = 0.6;

/** Whether a new version of a record is another paper. A corrected DOI or year, under the same title, is not. */
export function isAnotherPaper(before: BibRecord, after: BibRecord): boolean {
  if (fullTitleOf(before) === fullTitleOf(after)) return false;
  const [was, is] = [profileOf(before), profileOf(after)];
  return (
    was.title.text !== '' && is.title.text !== '' && !sameTitle(was, is) && compare(was, is).verdict === 'different'
  );
}

/** The same for an entry that may leave fields out, which then count as unchanged. */
export function describesAnotherPaper(sent: BibRecord, stored: BibRecord): boolean {
  if (isEmpty(sent['title']) || isEmpty(stored['title']) || sent['title'] === stored['title']) return false;
  const filled = completeRecord({ ...stored, subtitle: '', ...sent }, stored);
  const [was, is] = [profileOf(stored), profileOf(filled)];
  if (titleResemblance(was.title, is.title) >= CORRECTED_TITLE || compareTitles(was.title, is.title) !== 'unlike') {
    return isAnotherPaper(stored, filled);
  }
  // The stored DOI must not vouch for a wholly new title that came without it.
  const described = Object.fromEntries(['type', 'author', 'author_list', 'year'].map((name) => [name, filled[name]]));
  return isAnotherPaper(stored, { ...sent, ...described });
}

/** Whether an entry rewords the stored title, and contradicts nothing else. */
export function correctsTitle(sent: BibRecord, stored: BibRecord): boolean {
  const [was, is] = [profileOf(stored), profileOf(completeRecord({ ...stored, subtitle: '', ...sent }, stored))];
  const match = compareTitles(was.title, is.title);
  const isReworded =
    match === 'reworded' || (match === 'unlike' && titleResemblance(was.title, is.title) >= CORRECTED_TITLE);
  return isReworded && compare(was, { ...is, title: was.title }).verdict === 'same';
}
