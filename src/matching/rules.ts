import type { Evidence } from './evidence.ts';

/**
 * `rival` is a `possible` whose records name two publications, such as a conference's and a journal's.
 * `unproven` is a `different` that rests on too little in common.
 */
export type Outcome = 'same' | 'possible' | 'rival' | 'different' | 'unproven';

/** In each list, the first rule that applies decides. */
export type Rule = readonly [outcome: Outcome, reason: string, applies: (evidence: Evidence) => boolean];

const always = (): boolean => true;

/** `{id}` stands for the name of the identifier. */
export const WITH_SHARED_IDENTIFIER: readonly Rule[] = [
  ['different', 'They share {id}, but have other authors and pages.', (e) => e.authors === 'differ' && otherPages(e)],
  ['possible', 'They share {id}, but no author.', (e) => e.title === 'unknown' && e.authors === 'differ'],
  ['same', 'They share {id}.', (e) => e.title === 'unknown'],
  [
    'possible',
    'They share {id}, but only one has a subtitle that calls it a comment or reply.',
    (e) => isNotice(e) && e.title === 'shortened' && e.authors === 'agree' && !otherPages(e) && !isCorrection(e),
  ],
  ['different', 'They share {id}, but one is a correction, comment or reply.', isNotice],
  [
    'different',
    'They share {id}, but are different parts.',
    (e) => e.agreementOn(({ title }) => title.part) === 'differ',
  ],
  [
    'different',
    'They share {id}, but have a common title with other authors or pages.',
    (e) => e.strength === 'generic' && (e.authors === 'differ' || otherPages(e)),
  ],
  [
    'possible',
    'They share {id}, but one is a book and the other a chapter.',
    (e) => isVariant(e) && bookAndChapter(e) && e.pages !== 'agree',
  ],
  ['same', 'They share {id} and a title.', (e) => e.title === 'equal'],
  ['different', 'They share {id}, but have other titles and pages.', (e) => otherPages(e) && !isVariant(e)],
  ['different', 'They share {id}, but have other titles and authors.', (e) => e.authors === 'differ' && !isVariant(e)],
  [
    'possible',
    'They share {id} and have similar titles, but other authors or pages.',
    (e) => e.authors === 'differ' || otherPages(e),
  ],
  ['possible', 'They share {id}, but their titles differ in a number.', differInNumber],
  [
    'possible',
    'They share {id}, but one title is a common one and the other says more.',
    (e) => e.strength === 'generic' && isVariant(e) && e.pages !== 'agree',
  ],
  ['same', 'They share {id}, and their titles agree.', isVariant],
  [
    'same',
    'They share {id}, authors and pages, and one title is a translation or rewording.',
    (e) => (e.title === 'reworded' || e.mayBeTranslated) && e.authors === 'agree' && e.pages === 'agree',
  ],
  [
    'same',
    'They are a preprint and its article, linked by {id}.',
    (e) => e.either((one) => one.isPreprint) && shareAuthors(e) && !e.both((one) => one.isPreprint),
  ],
  [
    'same',
    'They share {id} and authors, and most of their titles.',
    (e) => e.title === 'reworded' && e.authors === 'agree' && !e.either(({ kind }) => kind === 'contribution'),
  ],
  [
    'possible',
    'They share {id}, but their titles differ.',
    (e) => e.title === 'reworded' || e.mayBeTranslated || e.pages === 'agree' || (shareAuthors(e) && e.yearsApart <= 1),
  ],
  ['different', 'They share {id}, but their titles differ and nothing else links them.', always],
];

/** For titles such as "Editorial", where everything else has to agree. */
export const WITH_GENERIC_TITLE: readonly Rule[] = [
  ['different', 'They have a common title, but other authors.', (e) => e.authors === 'differ'],
  [
    'different',
    'They have a common title, in another year, venue or issue, or on other pages.',
    (e) => [e.year, e.volume, e.issue, e.pages, e.chapter].includes('differ') || otherVenue(e),
  ],
  ['different', 'Their titles differ.', (e) => e.title !== 'equal' && !(isVariant(e) && e.samePlace)],
  [
    'same',
    'They have the same title, authors and place in one publication.',
    (e) => e.authors === 'agree' && (e.samePlace || (e.pages === 'unknown' && sameIssue(e))),
  ],
  [
    'same',
    'They have the same title on one page of one issue.',
    (e) => e.authors === 'unknown' && e.samePlace && sameIssue(e) && !isCorrection(e),
  ],
  [
    'possible',
    'They have a common title, and too few details to tell.',
    (e) => e.samePlace || sameIssue(e) || (shareAuthors(e) && (e.year === 'agree' || e.both(({ year }) => !year))),
  ],
  ['unproven', 'They share only a common title.', always],
];

export const BY_RESEMBLANCE: readonly Rule[] = [
  // The titles.
  ['different', 'One is a correction, comment or reply, and the other is not.', isNotice],
  ['different', 'Their titles differ in a number or part.', (e) => e.title === 'renumbered'],
  [
    'possible',
    'They have the same authors and pages, but one title has a number more.',
    (e) => e.title === 'numberAdded' && e.authors === 'agree' && e.samePlace,
  ],
  ['different', 'Their titles differ in a number or part.', differInNumber],
  [
    'same',
    'They have the same authors and pages, and their titles are two translations of one.',
    (e) => e.title === 'reworded' && e.mayBeTranslated && e.authors === 'agree' && e.sameLongRange && sameVolume(e),
  ],
  [
    'possible',
    'They have the same authors and pages, and one title may be a translation or rewording.',
    (e) => !isVariant(e) && (e.title === 'reworded' || e.mayBeTranslated) && shareAuthors(e) && e.samePlace,
  ],
  [
    'different',
    'Their titles are not the same, and each has its own identifier at a preprint server or repository.',
    (e) => e.title !== 'equal' && !e.samePlace && hasOwnDeposits(e),
  ],
  [
    'possible',
    'They may be a preprint and its article, with a changed title.',
    (e) => e.title === 'reworded' && e.preprintAndArticle && e.authors === 'agree' && e.yearsApart <= 2,
  ],
  ['different', 'Their titles differ.', (e) => !isVariant(e)],

  // The authors.
  ['rival', 'They have the same title and pages, but other authors.', (e) => e.authors === 'differ' && e.samePlace],
  ['different', 'They have no author in common.', (e) => e.authors === 'differ'],

  // Where and when they appeared.
  ['different', 'They are different editions.', (e) => e.edition === 'differ'],
  [
    'possible',
    'They may be a preprint and its article, but no identifier links them.',
    (e) => e.preprintAndArticle && (shareAuthors(e) || (e.title === 'equal' && e.strength === 'distinctive')),
  ],
  [
    'different',
    'They have a short title, in another volume or issue.',
    (e) => e.strength === 'short' && (e.volume === 'differ' || (e.issue === 'differ' && !e.sameLongRange)),
  ],
  [
    'possible',
    'They start on one page, but one title has more words. A page may hold several abstracts or letters.',
    (e) => e.samePlace && e.title === 'extended' && !e.sameLongRange,
  ],
  [
    'same',
    'Their titles agree, and they start on the same page.',
    (e) => e.samePlace && e.yearsApart <= 2 && (e.authors === 'agree' || e.title === 'equal' || e.sameLongRange),
  ],
  [
    'same',
    'They have the same title and authors, on overlapping pages of one volume.',
    (e) => e.title === 'equal' && e.authors === 'agree' && e.pagesTouch && sameVolume(e) && e.issue !== 'differ',
  ],
  [
    'possible',
    'They have the same title and pages, but other details differ.',
    (e) => e.samePlace || (e.sameLongRange && e.yearsApart <= 1),
  ],
  [
    'possible',
    'One may be the other before it had a volume, but they are years apart.',
    (e) => e.onlineFirst && e.yearsApart > 1 && e.yearsApart <= 3 && e.authors === 'agree',
  ],
  ['different', 'They appeared years apart.', (e) => e.yearsApart > 1 && !e.both((one) => one.isPreprint)],
  [
    'different',
    'They are in different volumes.',
    (e) => e.volume === 'differ' && (e.venue !== 'differ' || e.year === 'differ'),
  ],
  [
    'different',
    'One is a book and the other a chapter, with another title.',
    (e) => e.title !== 'equal' && bookAndChapter(e),
  ],
  ['different', 'They are different chapters.', (e) => e.chapter === 'differ'],
  [
    'different',
    'They appeared in different places, and their titles or authors are not quite the same.',
    (e) => appearedApart(e) && (e.authors !== 'agree' || e.strength === 'short' || e.title === 'extended'),
  ],
  [
    'rival',
    'They have the same title and authors, but other pages.',
    (e) => e.pages === 'differ' && e.venue !== 'differ',
  ],
  ['rival', 'They have the same title and authors, but appeared in different places.', appearedApart],
  [
    'rival',
    'They have the same title, but are different kinds of publication.',
    (e) => e.kind === 'differ' && (bookAndChapter(e) || (e.venue !== 'agree' && e.volume !== 'agree')),
  ],
  [
    'rival',
    'They have the same title, but each has its own identifier at a preprint server or repository.',
    hasOwnDeposits,
  ],
  [
    'rival',
    'They have the same title, but different years.',
    (e) => e.year === 'differ' && !e.onlineFirst && e.volume !== 'agree',
  ],

  // Nothing disagrees, so the question is whether enough agrees.
  ['possible', 'They have the same title, but share only some authors.', (e) => e.authors === 'overlap'],
  [
    'same',
    'They have the same title and authors, and nothing disagrees.',
    (e) => e.title === 'equal' && e.authors === 'agree',
  ],
  [
    'same',
    'They have the same authors, year and venue, and one title lacks the subtitle.',
    (e) => e.title === 'shortened' && e.authors === 'agree' && e.strength === 'distinctive' && sameYearAndVenue(e),
  ],
  ['possible', 'They have the same authors and nearly the same title.', (e) => e.authors === 'agree'],
  [
    'same',
    'They have the same distinctive title, and nothing disagrees.',
    (e) =>
      e.title === 'equal' &&
      e.strength === 'distinctive' &&
      (e.year === 'agree' || e.both(({ year, authors }) => !year && authors.length === 0)),
  ],
  [
    'possible',
    'Their titles agree, but their authors cannot be compared.',
    (e) =>
      (e.title === 'equal' && (e.strength === 'distinctive' || e.year === 'agree')) ||
      (e.title !== 'extended' && sameYearAndVenue(e)),
  ],
  ['unproven', 'Their titles are alike, but nothing else links them.', always],
];

/** One title could be a way of writing the other. */
function isVariant({ title }: Evidence): boolean {
  return title === 'equal' || title === 'shortened' || title === 'respelt' || title === 'extended';
}

function differInNumber({ title }: Evidence): boolean {
  return title === 'renumbered' || title === 'numberAdded';
}

function isNotice(e: Evidence): boolean {
  return (
    e.title !== 'equal' && e.title !== 'unlike' && e.agreementOn(({ title }) => title.notice || 'none') === 'differ'
  );
}

function isCorrection(e: Evidence): boolean {
  return e.either(({ title }) => title.notice === 'correction' || title.notice === 'retraction');
}

function shareAuthors({ authors }: Evidence): boolean {
  return authors === 'agree' || authors === 'overlap';
}

function otherPages(e: Evidence): boolean {
  return e.pages === 'differ' || e.chapter === 'differ';
}

/** An abbreviation that was not recognised is likelier than two venues with the same volume and pages. */
function otherVenue(e: Evidence): boolean {
  return e.venue === 'differ' && !(e.samePlace && e.authors === 'agree' && e.volume === 'agree');
}

function bookAndChapter(e: Evidence): boolean {
  return e.either(({ kind }) => kind === 'book') && e.either(({ kind }) => kind === 'contribution');
}

function hasOwnDeposits(e: Evidence): boolean {
  const schemes = ['arxiv', 'preprintDoi', 'repositoryDoi'] as const;
  return schemes.some((scheme) => e.agreementOn(({ identifiers }) => identifiers[scheme]) === 'differ');
}

function sameVolume(e: Evidence): boolean {
  return e.venue === 'agree' && e.volume === 'agree' && e.yearsApart <= 1;
}

function sameIssue(e: Evidence): boolean {
  return e.venue === 'agree' && e.issue === 'agree' && (e.volume === 'agree' || e.year === 'agree');
}

function sameYearAndVenue(e: Evidence): boolean {
  return e.year === 'agree' && (e.venue === 'agree' || e.both(({ kind }) => kind === 'book'));
}

function appearedApart(e: Evidence): boolean {
  return e.pages === 'differ' || e.issue === 'differ' || (e.venue === 'differ' && e.volume !== 'agree');
}
