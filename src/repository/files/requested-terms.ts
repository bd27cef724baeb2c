import { z } from 'zod';
import {
  ARTICLE_VERSIONS,
  embargoDay,
  type FileTerms,
  latestDay,
  monthsAfterPublication,
  termsOf,
} from '../../record/file-terms.ts';
import { standardLicence } from '../../record/licences.ts';
import type { BibRecord } from '../../record/record.ts';
import { isStorableText } from '../../record/validate.ts';
import { invalid } from '../refusal.ts';

const LONGEST_LICENCE = 2000;
const MOST_MONTHS = 1200;
const NOT_A_DAY = 'must be a date written YYYY-MM-DD';
const NOT_MONTHS = `must be a whole number of months, up to ${MOST_MONTHS}`;

/** A blank counts as left out, so that a client which blanks what it does not know opens nothing. */
function blankAsAbsent(value: unknown): unknown {
  return typeof value === 'string' ? value.trim() || undefined : value;
}

/** A query string cannot say `null`, so it says `none`. */
function removable<Value extends z.ZodType>(
  value: Value,
): z.ZodOptional<z.ZodType<z.output<Value> | null | undefined>> {
  return z.preprocess((given) => (given === 'none' ? null : blankAsAbsent(given)), value.nullish()).optional();
}

/** Terms as a request gives them. One that is left out stays as it is, and `null` removes it. */
export const requestedTermsSchema = z.object({
  article_version: removable(z.enum(ARTICLE_VERSIONS)).describe('`none` removes it.'),
  license: removable(z.string().max(LONGEST_LICENCE).refine(isStorableText, 'must be plain text')).describe(
    "An identifier, a name or an address. `none` goes back to the record's licence.",
  ),
  embargo_until: removable(z.string().refine(embargoDay, NOT_A_DAY)).describe(
    "The day on which the file opens, YYYY-MM-DD. `none` lifts the file's own embargo.",
  ),
  embargo_months: z
    .preprocess(
      (given) => (typeof given === 'string' && /^\s*\d+\s*$/.test(given) ? Number(given) : blankAsAbsent(given)),
      z.int(NOT_MONTHS).min(0, NOT_MONTHS).max(MOST_MONTHS, NOT_MONTHS).optional(),
    )
    .optional()
    .describe("Sets the embargo to this many months after the record's date."),
});
export type RequestedTerms = z.output<typeof requestedTermsSchema>;

/** The terms that a file has after a request. Given both a day and months, the later holds. */
export function termsAfter(current: FileTerms, requested: RequestedTerms, record: BibRecord): FileTerms {
  const {
    article_version: version = current.articleVersion,
    license = current.license,
    embargo_months: months,
    embargo_until: day = months === undefined ? current.embargoUntil : null,
  } = requested;
  const counted = months === undefined ? undefined : monthsAfterPublication(record, months);
  if (months !== undefined && !counted) {
    const message = 'The record has no publication date to count the months from. Add one, or give the day itself.';
    throw invalid(message, 'no_publication_date');
  }
  return termsOf({
    articleVersion: version ?? undefined,
    license: standardLicence(license ?? ''),
    embargoUntil: latestDay(embargoDay(day ?? ''), counted),
  });
}

/** The terms that a package or a source gives a file, as they are stored. */
export function checkedTerms(name: string, { articleVersion, license = '', embargoUntil = '' }: FileTerms): FileTerms {
  const refusal = (problem: string): Error => invalid(`The ${problem}.`, 'invalid_terms');
  if (embargoUntil && !embargoDay(embargoUntil))
    throw refusal(`embargo of ${name} ${NOT_A_DAY}, not "${embargoUntil.slice(0, 40)}"`);
  if (license.length > LONGEST_LICENCE || !isStorableText(license))
    throw refusal(`licence of ${name} must be plain text of at most ${LONGEST_LICENCE} characters`);
  return termsOf({ articleVersion, license: standardLicence(license), embargoUntil: embargoDay(embargoUntil) });
}
