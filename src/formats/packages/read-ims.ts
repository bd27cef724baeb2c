import type { ParsedMetadata } from '../crosswalk/crosswalk.ts';
import { MetadataBuilder, lineOf } from '../crosswalk/metadata-builder.ts';
import { peopleNamed } from '../crosswalk/person-text.ts';
import { oaiDc } from '../dublin-core/dublin-core.ts';
import { childOf, childrenOf, descendantsOf, textOf, UnreadableXml, type XmlNode } from '../xml/read-xml.ts';

/** The manifest of an IMS content package, with its metadata in IMS or IEEE LOM, or in Dublin Core. */
export function readIms(root: XmlNode): ParsedMetadata {
  if (root.name !== 'manifest') throw new UnreadableXml(`An IMS manifest starts with <manifest>, not <${root.name}>.`);
  const metadata = childOf(root, 'metadata');
  const found = new MetadataBuilder();
  readLom(childOf(metadata, 'lom') ?? childOf(metadata, 'record'), found);
  for (const node of metadata ? [metadata, ...childrenOf(metadata)] : []) found.absorb(oaiDc.read(node));
  found.fields({ title: lineOf(descendantsOf(childOf(root, 'organizations'), 'title')[0]) });

  const resources = childOf(root, 'resources');
  const files = childrenOf(resources, 'resource').flatMap((resource) => {
    const base = [root, resources, resource].map((node) => node?.attributes['base'] ?? '').join('');
    // The resource's own address may go on to a place in the file.
    const start = resource.attributes['href']?.replace(/[?#].*/, '');
    const hrefs = [start, ...childrenOf(resource, 'file').map(({ attributes }) => attributes['href'])];
    return hrefs.flatMap((href) => (href ? { href: /^https?:/.test(href) ? href : base + href } : []));
  });
  return { ...found.description(), files };
}

/** The two bindings differ mostly in the case of their names. */
function parts(node: XmlNode | undefined, ...names: string[]): XmlNode[] {
  return childrenOf(node).filter(({ name }) => names.includes(name.toLowerCase()));
}

/** The first of the languages in which a text is given. */
function wording(node: XmlNode | undefined): XmlNode | undefined {
  return parts(node, 'langstring', 'string')[0] ?? node;
}

function readLom(lom: XmlNode | undefined, found: MetadataBuilder): void {
  const [general] = parts(lom, 'general');
  const contributions = parts(parts(lom, 'lifecycle')[0], 'contribute');
  const inRole = (role: string): string[] =>
    contributions
      .filter((node) => lineOf(wording(parts(parts(node, 'role')[0], 'value')[0])).toLowerCase() === role)
      .flatMap((node) => parts(node, 'centity', 'entity').map((entity) => nameOnCard(textOf(entity))));
  found.fields({
    title: lineOf(wording(parts(general, 'title')[0])),
    abstract: textOf(wording(parts(general, 'description')[0])),
    language: lineOf(parts(general, 'language')[0]),
    author_list: inRole('author').flatMap(peopleNamed),
    editor_list: inRole('editor').flatMap(peopleNamed),
    publisher: inRole('publisher')[0],
    license: lineOf(wording(parts(parts(lom, 'rights')[0], 'description')[0])),
  });
  found.list(
    'keywords',
    parts(general, 'keyword').map((node) => lineOf(wording(node))),
  );
  for (const date of contributions.flatMap((node) => parts(node, 'date')))
    found.date(lineOf(parts(date, 'datetime')[0]));
  for (const node of parts(general, 'identifier', 'catalogentry'))
    found.identifier(lineOf(wording(parts(node, 'entry')[0] ?? node)), lineOf(parts(node, 'catalog')[0]));
}

/** From a vCard, in which `N` has the family name first. */
function nameOnCard(card: string): string {
  const value = (property: string): string =>
    new RegExp(`^[ \\t]*${property}(?:;[^:\\n]*)?:(.*)`, 'im').exec(card)?.[1]?.trim() ?? '';
  const [family = '', ...given] = value('N')
    .split(/(?<!\\);/)
    .slice(0, 3);
  const inverted = family && given.join('') ? `${family}, ${given.join(' ').trim()}` : '';
  const name = inverted || value('FN') || value('ORG') || family || (/BEGIN:VCARD/i.test(card) ? '' : card);
  return name.replace(/\\([,;\\])/g, '$1');
}
