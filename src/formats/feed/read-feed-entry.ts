import { decodeHTML } from 'entities';
import { parseNames } from '../../record/names.ts';
import type { Person } from '../../record/people.ts';
import type { JsonObject } from '../../record/record.ts';
import type { ParsedMetadata } from '../crosswalk/crosswalk.ts';
import { MetadataBuilder, lineOf } from '../crosswalk/metadata-builder.ts';
import { oneLine } from '../crosswalk/one-line.ts';
import { isWebAddress } from '../crosswalk/identifier-text.ts';
import { orcidIn, peopleNamed, withDetails } from '../crosswalk/person-text.ts';
import { dcStatementsUnder } from '../dublin-core/dublin-core.ts';
import { readDcStatements } from '../dublin-core/read-statements.ts';
import { childOf, childrenOf, textOf, type XmlNode } from '../xml/read-xml.ts';

export const ATOM_NAMESPACE = 'http://www.w3.org/2005/Atom';

/**
 * Reads an Atom entry or an RSS item, with its Dublin Core, PRISM and arXiv elements. Dublin Core wins, because
 * SWORD clients put the metadata there. In an arXiv wrapper the `author` is the account: ask for `contributor`.
 */
export function readFeedEntry(entry: XmlNode, authors: 'author' | 'contributor' = 'author'): ParsedMetadata {
  const own = (name: string): XmlNode[] => childrenOf(entry, name, entry.namespace);
  const isAtom = entry.name === 'entry';
  const statements = dcStatementsUnder(entry);
  const found = new MetadataBuilder();
  // A journal's feed has one creator element for the whole byline.
  const [byline, ...more] = statements.filter(({ term }) => term === 'creator');
  if (!isAtom && byline && more.length === 0) found.fields({ author_list: parseNames(byline.value) });
  const extensions = { ...prismFields(entry), ...arxivFields(entry) };
  found.fields(Object.fromEntries(Object.entries(extensions).filter(([field]) => field !== 'type')));
  found.absorb(readDcStatements(statements));

  const summary = [...own('summary'), ...own('description'), ...own('content')].map((node) => textIn(node, isAtom));
  found.fields({
    type: extensions['type'],
    title: oneLine(textIn(own('title')[0], isAtom)),
    abstract: summary.find(Boolean),
    author_list: own(authors).flatMap(isAtom ? atomPeople : rssPeople),
    license: lineOf(own('rights')[0]),
  });
  const categories = own('category').map((node) => ({
    isArxiv: Boolean(node.attributes['scheme']?.includes('arxiv.org')),
    term: node.attributes['term'] ?? lineOf(node),
    label: node.attributes['label'],
  }));
  found.list(
    'categories',
    categories.flatMap(({ isArxiv, term }) => (isArxiv ? lastSegment(term) : [])),
  );
  found.list(
    'keywords',
    categories.flatMap(({ isArxiv, term, label }) => (isArxiv ? [] : (label ?? term))),
  );
  for (const date of [prism(entry, 'coverDate'), prism(entry, 'publicationDate')]) found.date(date);
  for (const date of [...own('published'), ...own('pubDate')]) found.date(lineOf(date));

  for (const link of [...own('link'), ...own('enclosure')]) readLink(link, found);
  found.identifier(feedEntryId(entry));
  return found.description();
}

/** What the feed calls this entry, or `''`. */
export function feedEntryId(entry: XmlNode): string {
  const own = (name: string): string => lineOf(childOf(entry, name, entry.namespace));
  return own('id') || own('guid') || entry.attributes['about'] || own('link');
}

/** RSS does not say whether its text is HTML, and it usually is. */
function textIn(node: XmlNode | undefined, isAtom: boolean): string {
  const text = textOf(node);
  if (isAtom && node?.attributes['type'] !== 'html') return text;
  const paragraphs = text.split(/<\/p>|<br ?\/?>/i).map((html) => html.replace(/<\/?[a-z][^<>]*>/gi, ''));
  return paragraphs
    .map((html) => oneLine(decodeHTML(html)))
    .filter(Boolean)
    .join('\n\n');
}

function atomPeople(author: XmlNode): Person[] {
  const part = (name: string): string => lineOf(childOf(author, name));
  const details = { orcid: orcidIn(part('uri')), email: part('email'), affiliation: part('affiliation') };
  return peopleNamed(part('name')).map((person) => withDetails(person, details));
}

/** "joe@example.edu (Joe Bloggs)" by the specification, but as often just names. */
function rssPeople(author: XmlNode): Person[] {
  return parseNames(lineOf(author).replace(/^[^\s@]+@\S+(?: \((.*)\))?$/, '$1'));
}

function prism(entry: XmlNode, name: string): string {
  return lineOf(childrenOf(entry, name).find(({ namespace }) => namespace.includes('prismstandard.org')));
}

function prismFields(entry: XmlNode): JsonObject {
  const journal = prism(entry, 'publicationName');
  return {
    ...(journal && { type: 'article', journal }),
    ...(prism(entry, 'doi') && { doi: prism(entry, 'doi') }),
    volume: prism(entry, 'volume'),
    number: prism(entry, 'number'),
    issn: prism(entry, 'issn'),
    pages: [prism(entry, 'startingPage'), prism(entry, 'endingPage')].filter(Boolean).join('-'),
  };
}

/** arXiv's SWORD namespace ends in a slash, but the namespace of its feeds does not. */
function arxivFields(entry: XmlNode): JsonObject {
  const arxiv = (name: string): XmlNode | undefined =>
    childrenOf(entry, name).find(({ namespace }) => namespace.includes('arxiv.org/schemas/atom'));
  const fields = {
    doi: lineOf(arxiv('doi')),
    note: lineOf(arxiv('comment')),
    journal: lineOf(arxiv('journal_ref')),
    number: lineOf(arxiv('report_no')),
    primaryclass: lastSegment(arxiv('primary_category')?.attributes['term'] ?? ''),
  };
  return Object.fromEntries(Object.entries(fields).filter(([, text]) => text));
}

function lastSegment(term: string): string {
  return term.slice(term.lastIndexOf('/') + 1);
}

function readLink(link: XmlNode, found: MetadataBuilder): void {
  const { rel = link.name === 'link' ? 'alternate' : link.name, type: mediaType = '' } = link.attributes;
  const href = link.attributes['href'] ?? link.attributes['url'] ?? lineOf(link);
  if (!isWebAddress(href)) return;
  const isFile = mediaType === 'application/pdf' || (rel === 'enclosure' && !mediaType.startsWith('image/'));
  if (isFile) found.file({ href, ...(mediaType && { mediaType }) });
  else if (rel === 'alternate') found.page(href);
  else if (rel === 'license') found.fields({ license: href });
}
