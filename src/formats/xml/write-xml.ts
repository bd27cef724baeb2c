/** Markup that is already escaped. Only `element` makes it, so a plain string is always text. */
export interface Xml {
  readonly markup: string;
}

export type XmlContent = Xml | string | number | false | null | undefined | readonly XmlContent[];
export type XmlAttributes = Readonly<Record<string, string | number | undefined>>;

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

const FORBIDDEN = /[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

function escape(text: string, special: RegExp): string {
  const named: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
  return text.replace(FORBIDDEN, '').replace(special, (char) => named[char] ?? `&#${char.charCodeAt(0)};`);
}

function markupOf(content: XmlContent): string {
  if (typeof content === 'string') return escape(content, /[&<>\r]/g);
  if (typeof content === 'number') return String(content);
  if (!content) return '';
  return 'markup' in content ? content.markup : content.map(markupOf).join('');
}

/** For streaming a long document; otherwise use `element`. Undefined attributes are left out. */
export function startTag(name: string, attributes: XmlAttributes = {}): string {
  const written = Object.entries(attributes).map(([key, value]) =>
    value === undefined ? '' : ` ${key}="${escape(String(value), /[&<>"\t\n\r]/g)}"`,
  );
  return `<${name}${written.join('')}>`;
}

export function element(name: string, attributes: XmlAttributes = {}, ...content: XmlContent[]): Xml {
  const start = startTag(name, attributes);
  const inside = markupOf(content);
  return { markup: inside ? `${start}${inside}</${name}>` : `${start.slice(0, -1)}/>` };
}

/** An element of text, or nothing when there is no text that XML can hold. */
export function textElement(name: string, text: string | undefined, attributes: XmlAttributes = {}): Xml | undefined {
  return text?.replace(FORBIDDEN, '') ? element(name, attributes, text) : undefined;
}

export function xmlDocument(root: Xml): string {
  return `${XML_DECLARATION}${root.markup}\n`;
}
