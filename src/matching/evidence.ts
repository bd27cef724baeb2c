import { type AuthorMatch, compareAuthors } from './authors.ts';
import { compareTitles, type TitleMatch } from './compare-titles.ts';
import { comparePages, pagesTouch, sameLongRange } from './pages.ts';
import type { Profile } from './profile.ts';
import type { Title } from './title.ts';
import { compareVenues } from './venue.ts';
import { type Agreement, agreement, inOtherScripts } from './words.ts';

/** Two profiles set side by side. Nothing in it depends on which came first, so neither does any rule. */
export interface Evidence {
  readonly title: TitleMatch | 'unknown';
  /** That of the weaker title. */
  readonly strength: Title['strength'];
  readonly authors: AuthorMatch;
  readonly year: Agreement;
  /** 0 when either year is unknown. */
  readonly yearsApart: number;
  readonly kind: Agreement;
  readonly venue: Agreement;
  readonly volume: Agreement;
  readonly issue: Agreement;
  readonly pages: Agreement;
  readonly chapter: Agreement;
  readonly edition: Agreement;
  readonly pagesTouch: boolean;
  readonly sameLongRange: boolean;
  /** They start on one page of one volume. */
  readonly samePlace: boolean;
  readonly mayBeTranslated: boolean;
  /** One is a preprint, and the other has been published. */
  readonly preprintAndArticle: boolean;
  /** Both name one journal, and just one of them has a volume yet. */
  readonly onlineFirst: boolean;
  /** For what a single rule asks of the profiles. */
  readonly both: (test: (profile: Profile) => boolean) => boolean;
  readonly either: (test: (profile: Profile) => boolean) => boolean;
  readonly agreementOn: (value: (profile: Profile) => string) => Agreement;
}

export function evidenceOf(a: Profile, b: Profile): Evidence {
  const both: Evidence['both'] = (test) => test(a) && test(b);
  const either: Evidence['either'] = (test) => test(a) || test(b);
  const agreementOn: Evidence['agreementOn'] = (value) => agreement(value(a), value(b));
  const venue = compareVenues(a.venue, b.venue);
  const volume = agreement(a.volume, b.volume);
  const issue = agreement(a.issue, b.issue);
  const pages = comparePages(a.pages, b.pages);
  const isLongRange = sameLongRange(a.pages, b.pages);
  const sameVolume = volume === 'agree' || (volume === 'unknown' && venue === 'agree' && a.year === b.year);
  // Many journals and proceedings start every issue, or every paper, at page 1.
  const isChance = issue === 'differ' || (a.pages.first === 1 && venue === 'differ');
  return {
    title: a.title.text && b.title.text ? compareTitles(a.title, b.title) : 'unknown',
    strength:
      (['generic', 'short'] as const).find((weak) => either((one) => one.title.strength === weak)) ?? 'distinctive',
    authors: compareAuthors(a.authors, b.authors),
    year: agreementOn(({ year }) => (year ? String(year) : '')),
    yearsApart: a.year && b.year ? Math.abs(a.year - b.year) : 0,
    kind: agreement(a.kind, b.kind),
    venue,
    volume,
    issue,
    pages,
    chapter: agreement(a.chapter, b.chapter),
    edition: agreement(a.edition, b.edition),
    pagesTouch: pagesTouch(a.pages, b.pages),
    sameLongRange: isLongRange,
    samePlace: isLongRange
      ? sameVolume || (volume === 'unknown' && a.year === b.year)
      : pages === 'agree' && sameVolume && !isChance,
    mayBeTranslated: either((one) => one.title.isTranslated) || inOtherScripts(a.title.text, b.title.text),
    preprintAndArticle: either((one) => one.isPreprint) && either(isPublished),
    onlineFirst: venue === 'agree' && !a.volume !== !b.volume && !either((one) => one.kind !== 'article' && !!one.kind),
    both,
    either,
    agreementOn,
  };
}

function isPublished({ isPreprint, venue, kind, identifiers }: Profile): boolean {
  return !isPreprint && Boolean(venue || identifiers.doi || (kind && kind !== 'article'));
}
