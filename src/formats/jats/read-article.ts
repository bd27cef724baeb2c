import { isoDate } from '../../record/dates.ts';
import type { FileTerms } from '../../record/item-file.ts';
import type { ReadEntry } from '../../record/list-entry.ts';
import { withoutBlanks } from '../../record/record.ts';
import { UnreadableEntry } from '../list-errors.ts';
import { DraftEntry } from '../list/draft-entry.ts';
import type { ListLimits } from '../list/list-options.ts';
import {
  childOf,
  childrenOf,
  descendantsOf,
  readXmlExcerpt,
  textOf,
  UnreadableXml,
  type XmlNode,
} from '../xml/read-xml.ts';
import { authorsOf } from './authors.ts';
import { fundingIn } from './funding.ts';
import { attributeOf, characterNamed, childText, plainText, without } from './jats-text.ts';
import type { ArticleSource } from './split-articles.ts';
import { fullTextTerms } from './terms.ts';

export interface JatsArticle {
  readonly entry: ReadEntry;
  /** Those of the full text. */
  readonly terms: FileTerms;
  /** What the article gives as its own addresses, among which may be the name of its PDF. */
  readonly selfLinks: readonly string[];
}

const PROBLEMS = {
  cut_off: 'the file ends before the article does',
  no_front: 'the article has no <front>',
  too_large: 'the front matter is larger than the limit on an entry (OFFPRINT_MAX_ENTRY_BYTES)',
};
/** The date comes first, since it is the one that is cited. The others supply what it lacks in the same year. */
const PUBLICATION_DATES = [
  /^(?:ppub|epub-ppub|pub print)$/,
  /^(?:collection|cover)/,
  /^(?:e?pub|publication|original-p)/,
  /^$/,
];

/** Throws `UnreadableEntry`. */
export function readArticle(source: ArticleSource, limits: ListLimits, now = new Date()): JatsArticle {
  const draft = new DraftEntry(source.line);
  const article = parseFront(source, limits, draft);
  const front = childOf(article, 'front');
  const meta = childOf(front, 'article-meta');
  if (!meta) throw new UnreadableEntry('the article has no <article-meta>');
  const terms = fullTextTerms(article, meta, now);

  draft.set('type', 'article');
  draft.offer('title', childText(childOf(meta, 'title-group'), 'article-title'));
  draft.offer('subtitle', childText(childOf(meta, 'title-group'), 'subtitle'));
  draft.setPeople('author', authorsOf(meta, limits.maxEntryBytes));
  draft.offer('abstract', abstractOf(meta));
  draft.offer('language', article.attributes['lang']?.trim());
  draft.offer('license', terms.license);
  readKeywords(draft, meta);
  readJournal(draft, childOf(front, 'journal-meta'), meta);
  readDates(draft, meta);
  readIdentifiers(draft, meta);
  const funding = fundingIn(meta);
  if (funding.length > 0) draft.set('funding_list', funding.map(withoutBlanks));
  const selfLinks = childrenOf(meta, 'self-uri').map((uri) => uri.attributes['href'] ?? textOf(uri));
  return { entry: draft.finish(), terms, selfLinks };
}

/** An entity that is not a standard character stays as it is written, whatever the file declares it to be. */
function parseFront({ front, line, problem }: ArticleSource, { maxDepth }: ListLimits, draft: DraftEntry): XmlNode {
  if (problem) throw new UnreadableEntry(PROBLEMS[problem]);
  const unknown = new Set<string>();
  const entity = (name: string): string | undefined => {
    const character = characterNamed(name);
    if (character || !/^[\w.-]{1,100}$/.test(name)) return character;
    if (!unknown.has(name)) draft.warn(`&${name}; is not a standard character, and was left as it is`);
    unknown.add(name);
    return `&${name};`;
  };
  try {
    return readXmlExcerpt(front, { line, maxDepth, entity });
  } catch (error) {
    if (!(error instanceof UnreadableXml)) throw error;
    throw new UnreadableEntry(error.message.replace(/^The/, 'the').replace(/\.$/, ''));
  }
}

/** The others are summaries for lay readers, teasers and the like. An abstract may end with a DOI of its own. */
function abstractOf(meta: XmlNode): string {
  const abstracts = childrenOf(meta, 'abstract');
  const abstract = abstracts.find((each) => !attributeOf(each, 'abstract-type')) ?? abstracts[0];
  const heading = childOf(abstract, 'title');
  const isAside = (node: XmlNode): boolean =>
    node === heading || node.name === 'kwd-group' || (node.name === 'p' && /^DOI:\s*\S+$/.test(textOf(node)));
  return plainText(abstract && without(abstract, isAside));
}

function readKeywords(draft: DraftEntry, meta: XmlNode): void {
  const groups = childrenOf(meta, 'kwd-group').filter((group) => !/abbrev/.test(attributeOf(group, 'kwd-group-type')));
  const keywords = [...new Set(groups.flatMap((group) => descendantsOf(group, 'kwd')).map(plainText))].filter(Boolean);
  if (keywords.some((keyword) => /[,;]/.test(keyword))) draft.set('keywords', keywords);
  else draft.offer('keywords', keywords.join(', '));
}

function readJournal(draft: DraftEntry, journal: XmlNode | undefined, meta: XmlNode): void {
  const titles = ['journal-title', 'abbrev-journal-title'].flatMap((name) => descendantsOf(journal, name));
  draft.offer('journal', plainText(titles[0]));
  draft.offer('issn', [...new Set(childrenOf(journal, 'issn').map(plainText))].filter(Boolean).join(', '));
  draft.offer('publisher', childText(childOf(journal, 'publisher'), 'publisher-name'));
  draft.offer('address', childText(childOf(journal, 'publisher'), 'publisher-loc'));
  draft.offer('volume', childText(meta, 'volume'));
  draft.offer('number', childText(meta, 'issue'));
  draft.setPages(childText(meta, 'fpage'), childText(meta, 'lpage'));
  draft.offer('pages', childText(meta, 'elocation-id'));
  draft.offer('eventtitle', childText(childOf(meta, 'conference'), 'conf-name'));
  draft.offer('venue', childText(childOf(meta, 'conference'), 'conf-loc'));
}

function readDates(draft: DraftEntry, meta: XmlNode): void {
  const kindOf = (date: XmlNode): string => {
    const kind = attributeOf(date, 'pub-type', 'date-type');
    return (kind || 'pub') === 'pub' && attributeOf(date, 'publication-format') === 'print' ? 'pub print' : kind;
  };
  const published = childrenOf(meta, 'pub-date');
  for (const kind of PUBLICATION_DATES) {
    for (const date of published.filter((each) => kind.test(kindOf(each)))) draft.offerDate(dateOf(date));
  }
  const history = [childOf(meta, 'history'), childOf(meta, 'pub-history')].flatMap((each) => [
    ...descendantsOf(each, 'date').filter((date) => kindOf(date) === 'accepted'),
    ...childrenOf(each, 'event')
      .filter((event) => attributeOf(event, 'event-type') === 'accepted')
      .flatMap((event) => childrenOf(event, 'date')),
  ]);
  draft.offer('date_accepted', history.map(dateOf).find(Boolean));
}

/** As much of "2024-06-03" as the element gives. */
function dateOf(date: XmlNode): string {
  const [year = '', month = '', day = ''] = ['year', 'month', 'day'].map((part) => childText(date, part));
  const written = [[year, month, day], [year, month], [year]].map((parts) =>
    parts.join(/^\d+$/.test(month) ? '-' : ' '),
  );
  const candidates = [date.attributes['iso-8601-date'] ?? '', ...written, childText(date, 'string-date')];
  return candidates.map(isoDate).reduce((fullest, next) => (next.length > fullest.length ? next : fullest));
}

function readIdentifiers(draft: DraftEntry, meta: XmlNode): void {
  // A DOI with a `specific-use` is that of one version of the article, and changes when the article is corrected.
  const ids = childrenOf(meta, 'article-id').toSorted(
    (a, b) => Number('specific-use' in a.attributes) - Number('specific-use' in b.attributes),
  );
  const idOf = (...types: string[]): string =>
    plainText(ids.find((id) => types.includes(attributeOf(id, 'pub-id-type'))));
  draft.offer('doi', idOf('doi'));
  draft.offer('pubmed', idOf('pmid'));
  draft.offer('pmcid', idOf('pmcid', 'pmc').replace(/^(?=\d)/, 'PMC'));
}
