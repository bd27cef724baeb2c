import { lineOf } from '../formats/crosswalk/metadata-builder.ts';
import { childOf, childrenOf, descendantsOf, type XmlNode } from '../formats/xml/read-xml.ts';
import type { Reply } from '../infra/outbound/outbound.ts';
import { percentDecoded } from '../record/identifiers.ts';
import { asciiName } from './package.ts';
import { timeIn } from './receipt.ts';
import { SWORD_TERMS, xmlIn } from './reply-xml.ts';

export interface Statement {
  /** State URIs are each server's own. */
  readonly states: readonly { readonly term: string; readonly text: string }[];
  /** The titles and the last path segments of its files. */
  readonly fileNames: readonly string[];
  readonly authors?: readonly string[];
  readonly updated?: Date;
}

/** A SWORD 2 statement: an Atom feed, an ORE map, or the entry that EPrints gives in their place. */
export function readStatement(reply: Reply): Statement | undefined {
  const feed = xmlIn(reply, 'feed');
  if (feed) {
    return {
      states: statesIn(feed),
      authors: childrenOf(feed, 'author').map(lineOf),
      fileNames: childrenOf(feed, 'entry').flatMap((entry) => [
        lineOf(childOf(entry, 'title')),
        lastSegment(childOf(entry, 'content')?.attributes['src']),
      ]),
      updated: timeIn(childOf(feed, 'updated')),
    };
  }
  const root = xmlIn(reply, 'RDF') ?? xmlIn(reply, 'entry');
  const files = descendantsOf(root, 'aggregates').map(({ attributes }) => lastSegment(attributes['resource']));
  return root && { states: statesIn(root), fileNames: files };
}

export function statesIn(root: XmlNode): Statement['states'] {
  const description = lineOf(descendantsOf(root, 'stateDescription')[0]);
  const categories = childrenOf(root, 'category').filter(
    ({ attributes }) => attributes['scheme'] === `${SWORD_TERMS}state`,
  );
  return [
    ...categories.map((node) => ({ term: node.attributes['term'] ?? '', text: lineOf(node) })),
    ...descendantsOf(root, 'state').map(({ attributes }) => ({
      term: attributes['href'] ?? attributes['resource'] ?? '',
      text: description,
    })),
  ];
}

export function lastSegment(url = ''): string {
  const path = url.replace(/[?#].*/, '');
  return percentDecoded(path.slice(path.lastIndexOf('/') + 1));
}

/** Some servers store a file under the ASCII form of its name, and some list a space as a plus sign. */
export function listsFile({ fileNames }: Statement, { name }: { readonly name: string }): boolean {
  return [name, asciiName(name), asciiName(name).replaceAll(' ', '+')].some((form) => fileNames.includes(form));
}
