import { completeRecord } from '../record/fields.ts';
import { type BibRecord, fullTitleOf, isEmpty } from '../record/record.ts';
import { compareTitles, titleResemblance } from './compare-titles.ts';
import { compare, sameTitle } from './compare.ts';
import { evidenceOf } from './evidence.ts';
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

/** Whether an entry extends, cuts or rewords the stored title, and keeps its DOI, authors, year and pages. */
export function correctsTitle(sent: BibRecord, stored: BibRecord): boolean {
  const [was, is] = [profileOf(stored), profileOf(completeRecord({ ...stored, subtitle: '', ...sent }, stored))];
  const { title, strength, authors, year, pages, agreementOn } = evidenceOf(was, is);
  const doi = agreementOn(({ identifiers }) => identifiers.doi ?? '');
  const notice = agreementOn((profile) => profile.title.notice || 'none');
  if (title === 'unknown' || title === 'renumbered' || [doi, notice, authors, year, pages].includes('differ'))
    return false;
  const [before, after] = [` ${was.title.text} `, ` ${is.title.text} `];
  if (before.includes(after) || after.includes(before)) return true;
  // A short title has too few words for a share of them to mean much.
  const resemblance = titleResemblance(was.title, is.title);
  return strength === 'distinctive' ? resemblance >= CORRECTED_TITLE : resemblance > 0;
}
