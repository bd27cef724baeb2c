import { normalRor } from '../../record/identifiers.ts';
import { childrenOf, descendantsOf, textOf, type XmlNode } from '../xml/read-xml.ts';
import { plainText, without } from './jats-text.ts';

export interface Affiliation {
  readonly text: string;
  /** `''` if it has none. */
  readonly ror: string;
}

/** The parts of an address, between which publishers often leave the punctuation to the typesetter. */
const ADDRESS_PARTS = new Set('institution institution-wrap addr-line city state postal-code country'.split(' '));
const CONTACTS = new Set(['email', 'phone', 'fax', 'uri']);

/** The ids that an element's cross-references point to. */
export function idsCitedBy(contrib: XmlNode): string[] {
  const references = [contrib, ...childrenOf(contrib, 'xref')];
  return references.flatMap(({ attributes }) => attributes['rid']?.match(/\S+/g) ?? []);
}

/** Finds a contributor's affiliations: inside it, by cross-reference, or else shared with the others in its group. */
export function affiliationFinder(meta: XmlNode): (contrib: XmlNode, group: XmlNode) => readonly Affiliation[] {
  const cited = new Set(descendantsOf(meta, 'contrib').flatMap(idsCitedBy));
  const all = [...descendantsOf(meta, 'aff'), ...descendantsOf(meta, 'aff-alternatives')];
  const byId = new Map(all.map((aff) => [aff.attributes['id'], affiliationsIn(aff)]));
  const uncited = (parent: XmlNode): Affiliation[] =>
    affsUnder(parent)
      .filter(({ attributes }) => !cited.has(attributes['id'] ?? ''))
      .flatMap(affiliationsIn);
  const groups = descendantsOf(meta, 'contrib-group');
  const shared = new Map(groups.map((group) => [group, uncited(group)]));
  const ofArticle = uncited(meta);
  return (contrib, group) => {
    const own = affsUnder(contrib).flatMap(affiliationsIn);
    const referenced = [...new Set(idsCitedBy(contrib))].flatMap((id) => byId.get(id) ?? []);
    return [[...own, ...referenced], shared.get(group)].find((found) => found?.length) ?? ofArticle;
  };
}

function affsUnder(parent: XmlNode): XmlNode[] {
  return childrenOf(parent).filter(({ name }) => name === 'aff' || name === 'aff-alternatives');
}

/** `aff-alternatives` gives one affiliation in several languages. A target may know it by any of them. */
function affiliationsIn(node: XmlNode): Affiliation[] {
  return (node.name === 'aff' ? [node] : childrenOf(node, 'aff')).map((aff) => ({
    text: addressOf(aff),
    ror: descendantsOf(aff, 'institution-id').map(textOf).map(normalRor).find(Boolean) ?? '',
  }));
}

function addressOf(aff: XmlNode): string {
  const first = aff.content.find((child) => typeof child !== 'string' || child.trim());
  const address = without(aff, (child) => CONTACTS.has(child.name) || (child === first && child.name === 'sup'));
  const parts = plainText(punctuated(address)).split(/,(?!\d)/);
  return parts
    .map((part) => part.replace(/^[ ;]+/, '').trim())
    .filter((part) => /[\p{L}\p{N}]/u.test(part))
    .join(', ');
}

/** Puts a comma between parts of an address that have nothing between them. */
function punctuated(node: XmlNode): XmlNode {
  const isPart = ({ name }: XmlNode): boolean =>
    ADDRESS_PARTS.has(name) || (name === 'named-content' && node.name === 'addr-line');
  let followsPart = false;
  const content = node.content.flatMap((child): (XmlNode | string)[] => {
    if (typeof child === 'string') {
      followsPart &&= !child.trim();
      return [child];
    }
    const needsComma = child.name === 'break' || (followsPart && isPart(child));
    followsPart = isPart(child) || (followsPart && child.name === 'institution-id');
    return [needsComma ? ', ' : '', punctuated(child)];
  });
  return { ...node, content };
}
