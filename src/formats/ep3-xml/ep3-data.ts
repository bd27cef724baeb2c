import { isJsonObject, type JsonObject, type JsonValue, valueText, withoutBlanks } from '../../record/record.ts';
import { childrenOf, textOf, type XmlNode } from '../xml/read-xml.ts';
import { element, type Xml, type XmlContent } from '../xml/write-xml.ts';

export const EP3_NAMESPACE = 'http://eprints.org/ep2/data/2.0';
export const EP3_MEDIA_TYPE = 'application/vnd.eprints.data+xml';

/** EP3 XML is nested data: a list is a run of `item` elements, and a compound has an element for each part. */
export function ep3Elements(data: JsonObject): Xml[] {
  return Object.entries(data).map(([name, value]) => element(name, {}, contentOf(value)));
}

function contentOf(value: JsonValue | undefined): XmlContent {
  if (Array.isArray(value)) return (value as JsonValue[]).map((item) => element('item', {}, contentOf(item)));
  return isJsonObject(value) ? ep3Elements(value) : valueText(value);
}

/** The fields of an `eprint` element, but for its documents. */
export function ep3DataOf(node: XmlNode): JsonObject {
  const fields = childrenOf(node).filter(({ name }) => name !== 'documents');
  return withoutBlanks(Object.fromEntries(fields.map((field) => [field.name, valueOf(field)])));
}

function valueOf(node: XmlNode): JsonValue {
  const children = childrenOf(node);
  if (children.length === 0) return textOf(node);
  return children.every(({ name }) => name === 'item') ? children.map(valueOf) : ep3DataOf(node);
}
