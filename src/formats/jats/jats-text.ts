import { decodeHTMLStrict, escapeText } from 'entities';
import { oneLine } from '../crosswalk/one-line.ts';
import { composed, scripted, withoutMarkup } from '../list/markup.ts';
import { childOf, childrenOf, textOf, type XmlNode } from '../xml/read-xml.ts';

/** The ISO names of Greek letters, such as `&agr;`, in Unicode's order. JATS has them, and HTML does not. */
const GREEK = 'a b g d e z ee th i k l m n x o p r sf s t u ph kh ps oh'.split(' ');

/** The character that a name stands for in the standard entity sets, which the JATS and NLM DTDs include. */
export function characterNamed(name: string): string | undefined {
  const reference = `&${name};`;
  const decoded = /^\w+$/.test(name) ? decodeHTMLStrict(reference) : reference;
  if (decoded !== reference) return decoded;
  const letter = name.endsWith('gr') ? GREEK.indexOf(name.slice(0, -2).toLowerCase()) : -1;
  return letter < 0 ? undefined : String.fromCodePoint((/^[A-Z]/.test(name) ? 0x391 : 0x3b1) + letter);
}

/** Footnote marks, identifiers and the like, which are inside a text but not part of it. */
const ASIDES = new Set(
  'xref fn label target object-id institution-id contrib-group fig table-wrap supplementary-material'.split(' '),
);
const BLOCKS = new Set('p sec title list-item def-item term break disp-formula license-p'.split(' '));

/** An element as one line of plain text. Formulas and raised or lowered text use Unicode where it has the characters. */
export function plainText(node: XmlNode | undefined): string {
  return node ? composed(oneLine(contentText(node))) : '';
}

/** The plain text of the first child with that name. */
export function childText(node: XmlNode | undefined, name: string): string {
  return plainText(childOf(node, name));
}

/** The first of these attributes that the element has, in lower case. Versions of JATS name the same thing differently. */
export function attributeOf(node: XmlNode | undefined, ...names: string[]): string {
  return (names.map((name) => node?.attributes[name]?.trim()).find(Boolean) ?? '').toLowerCase();
}

export function without(node: XmlNode, isUnwanted: (child: XmlNode) => boolean): XmlNode {
  const content = node.content.flatMap((child): (XmlNode | string)[] => {
    if (typeof child === 'string') return [child];
    return isUnwanted(child) ? [] : [without(child, isUnwanted)];
  });
  return { ...node, content };
}

function contentText({ content }: XmlNode): string {
  return content.map((child) => (typeof child === 'string' ? child : elementText(child))).join('');
}

function elementText(node: XmlNode): string {
  if (ASIDES.has(node.name)) return '';
  if (node.name === 'math') return withoutMarkup(mathMarkup(node));
  // Publishers wrap each TeX formula in a whole document.
  if (node.name === 'tex-math') return (textOf(node).split(/\\(?:begin|end)\{document\}/)[1] ?? textOf(node)).trim();
  if (node.name === 'alternatives') {
    const forms = [...childrenOf(node, 'math'), ...childrenOf(node)];
    const form = forms.find(textOf);
    return form ? elementText(form) : '';
  }
  const text = contentText(node);
  if (node.name === 'sup' || node.name === 'sub') return scripted(text, node.name === 'sup' ? '^' : '_') ?? text;
  if (node.name === 'title' && /[\p{L}\p{N})]$/u.test(text.trim())) return ` ${text.trim()}: `;
  return BLOCKS.has(node.name) ? ` ${text} ` : text;
}

function mathMarkup(node: XmlNode | string): string {
  if (typeof node === 'string') return escapeText(node);
  const name = node.name.replace(/^annotation-xml$/, 'annotation');
  return `<mml:${name}>${node.content.map(mathMarkup).join('')}</mml:${name}>`;
}
