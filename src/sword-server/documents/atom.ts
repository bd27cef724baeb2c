import { DCTERMS_NAMESPACE } from '../../formats/dublin-core/statements.ts';
import { ATOM_NAMESPACE } from '../../formats/feed/read-feed-entry.ts';
import { element, textElement, type Xml, type XmlContent, xmlDocument } from '../../formats/xml/write-xml.ts';
import { packageVersion } from '../../infra/package-path.ts';
import { fieldText, fullTitleOf } from '../../record/record.ts';
import type { SwordUrls } from './site.ts';
import { type ItemView, stateUri } from './views.ts';
import { SWORD, TERMS, timestamp } from './vocabulary.ts';

const VERSION = packageVersion();

/** A whole Atom entry or feed, with the prefixes that the rest of this folder uses. */
export function atomDocument(site: SwordUrls, root: 'entry' | 'feed', ...content: XmlContent[]): string {
  return xmlDocument(element(`atom:${root}`, namespacesOf(site), content));
}

export function namespacesOf({ version }: SwordUrls): Record<string, string> {
  return {
    'xmlns:atom': ATOM_NAMESPACE,
    'xmlns:sword': version === 1 ? SWORD : TERMS,
    'xmlns:dcterms': DCTERMS_NAMESPACE,
  };
}

export function link(rel: string, href: string | undefined, type?: string): Xml | undefined {
  return href ? element('atom:link', { rel, href, type }) : undefined;
}

export function person(role: 'author' | 'contributor', name: string): Xml {
  return element(`atom:${role}`, {}, element('atom:name', {}, name));
}

export function generator({ base }: SwordUrls): Xml {
  return element('atom:generator', { uri: base, version: VERSION }, 'Offprint');
}

/** The elements that Atom requires in every entry and feed. */
export function heading(id: string, title: string, updated: Date): Xml[] {
  return [
    element('atom:id', {}, id),
    element('atom:title', {}, title),
    element('atom:updated', {}, timestamp(updated)),
  ];
}

export function titleOf({ id, record }: ItemView): string {
  return fullTitleOf(record) || `Item ${id}`;
}

/** SWORD 2 puts the words inside the category, and Atom's grammar allows that. */
export function stateCategory({ state, stateText }: ItemView): Xml {
  return element('atom:category', { scheme: `${TERMS}state`, term: stateUri(state), label: 'State' }, stateText);
}

/** What the receipts of both versions say about an item. */
export function description(item: ItemView): XmlContent {
  return [
    textElement('atom:summary', fieldText(item.record, 'abstract') || item.stateText, { type: 'text' }),
    stateCategory(item),
    item.statements.map(({ term, value }) => element(`dcterms:${term}`, {}, value)),
  ];
}
