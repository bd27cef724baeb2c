import { lineOf } from '../../formats/crosswalk/metadata-builder.ts';
import { dcStatementsUnder } from '../../formats/dublin-core/dublin-core.ts';
import { readDcStatements } from '../../formats/dublin-core/read-statements.ts';
import { readFeedEntry } from '../../formats/feed/read-feed-entry.ts';
import type { SentMetadata } from '../../formats/packages/sent-metadata.ts';
import { childOf, childrenOf, UnreadableXml, type XmlNode } from '../../formats/xml/read-xml.ts';
import { parseName } from '../../record/names.ts';
import type { Collection } from '../../repository/collections/collection.ts';
import { schemeOf } from './atom-service.ts';
import { ProtocolError } from './errors.ts';

export interface Wrapper {
  readonly metadata: SentMetadata;
  readonly links: readonly { readonly href: string; readonly mediaType: string | undefined }[];
}

const ARXIV_SCHEME = /arxiv\.org\/terms\/arXiv/i;

/** The Atom entry of a SWORD 2 deposit. */
export function readAtomEntry(
  entry: XmlNode,
  collection: Collection,
  authors: 'author' | 'contributor' = 'author',
): SentMetadata {
  if (entry.name !== 'entry') throw new UnreadableXml(`An Atom entry starts with <entry>, not <${entry.name}>.`);
  const schemes = new Set([...collection.categories, ...collection.primary_categories].map(schemeOf));
  const isCategory = ({ name, attributes: { scheme } }: XmlNode): boolean =>
    name === 'category' && (ARXIV_SCHEME.test(scheme ?? '') || schemes.has(scheme) || (schemes.size > 0 && !scheme));
  // The id is often a constant from an example, and would make two papers one. Other schemes give keywords.
  const described = childrenOf(entry).flatMap((node) => {
    if ((node.name === 'id' && node.namespace === entry.namespace) || isCategory(node)) return [];
    return node.name === 'category' ? { ...node, attributes: { ...node.attributes, scheme: '' } } : node;
  });
  const { record, identifiers, warnings } = readFeedEntry({ ...entry, content: described }, authors);
  const categories = [
    ...new Set(
      childrenOf(entry)
        .filter(isCategory)
        .flatMap(({ attributes }) => attributes['term']?.split('/').at(-1) || []),
    ),
  ];
  const statements = dcStatementsUnder(entry).filter(({ value }) => value);
  return {
    fields: { ...record, ...(categories.length > 0 && { categories: categories.join(', ') }) },
    identifiers,
    statements,
    statedFields: readDcStatements(statements).record,
    warnings,
  };
}

/** The entry that ends a deposit in arXiv's pattern: its `author` is the account, and it links the uploaded files. */
export function readWrapper(entry: XmlNode, collection: Collection): Wrapper {
  const metadata = readAtomEntry(
    { ...entry, content: childrenOf(entry).filter(({ name }) => name !== 'link') },
    collection,
    'contributor',
  );
  if (!metadata.fields['title']) throw new ProtocolError('no_title', 'The title element is empty or missing.');
  if (!metadata.fields['abstract']) throw new ProtocolError('no_summary', 'The summary element is empty or missing.');
  requireAuthors(childrenOf(entry, 'contributor', entry.namespace));

  const primaries = childrenOf(entry, 'primary_category');
  if (primaries.length > 1)
    throw new ProtocolError('several_primary_categories', 'More than one primary category is specified.');
  if (!metadata.fields['primaryclass'] && collection.primary_categories.length > 0)
    throw new ProtocolError(
      'no_primary_category',
      'No primary category is specified; the service document lists them.',
    );

  const related = childrenOf(entry, 'link').filter(({ attributes }) => attributes['rel'] === 'related');
  if (related.length === 0)
    throw new ProtocolError('no_related_link', 'No file is linked: give each upload a link with rel="related".');
  return {
    metadata,
    links: related.map(({ attributes }) => ({ href: attributes['href']?.trim() ?? '', mediaType: attributes['type'] })),
  };
}

function requireAuthors(contributors: readonly XmlNode[]): void {
  if (contributors.length === 0)
    throw new ProtocolError('no_primary_author', 'There is no primary author: give each author a contributor element.');
  for (const [index, name] of contributors.map((node) => lineOf(childOf(node, 'name'))).entries()) {
    if (/^\s*,/.test(name) || /^(\p{Lu}\.[ -]*)*$/u.test(parseName(name)?.last ?? ''))
      throw new ProtocolError('no_surname', `Author ${index + 1} ("${name}") has no surname.`);
  }
  const emails = contributors.map((node) => lineOf(childOf(node, 'email'))).filter(Boolean);
  if (emails.length === 0)
    throw new ProtocolError('no_contact_email', 'There is no contact email: give the primary author an email element.');
  const bad = emails.find((email) => !/^[^\s@]+@[^\s@]+$/.test(email));
  if (bad) throw new ProtocolError('invalid_contact_email', `The contact email "${bad}" is not an address.`);
}
