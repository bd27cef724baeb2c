/* An Invenio record as JSON. A site may add any field, so a document is changed in place and never rebuilt. */
import { decodeHTML, escapeText } from 'entities';
import { isEmpty, isJsonObject, type JsonObject, type JsonValue, ownValue, valueText } from '../../record/record.ts';

export function valueAt(value: JsonValue | undefined, ...path: string[]): JsonValue | undefined {
  return path.reduce((part, key) => (isJsonObject(part) ? ownValue(part, key) : undefined), value);
}

export function textAt(value: JsonValue | undefined, ...path: string[]): string {
  return valueText(valueAt(value, ...path));
}

export function objectAt(value: JsonValue | undefined, ...path: string[]): JsonObject {
  const found = valueAt(value, ...path);
  return isJsonObject(found) ? found : {};
}

export function listAt(value: JsonValue | undefined, ...path: string[]): JsonObject[] {
  const found = valueAt(value, ...path);
  return Array.isArray(found) ? found.filter(isJsonObject) : [];
}

/** A copy with this value at the path. An empty value removes the key, and any object that this leaves empty. */
export function withValue(
  object: JsonObject,
  [key = '', ...rest]: readonly string[],
  value: JsonValue | undefined,
): JsonObject {
  const inner = rest.length > 0 ? withValue(objectAt(object, key), rest, value) : value;
  if (!isEmpty(inner) && !(isJsonObject(inner) && Object.keys(inner).length === 0)) return { ...object, [key]: inner };
  return Object.fromEntries(Object.entries(object).filter(([name]) => name !== key));
}

/** Invenio expands each vocabulary term when it answers, and refuses an expanded licence when it is sent back. */
export function withBareTerms(value: JsonValue | undefined): JsonValue | undefined {
  if (Array.isArray(value)) return value.map((part: JsonValue) => withBareTerms(part) ?? null);
  if (!isJsonObject(value)) return value;
  if (typeof value['id'] === 'string') return { id: value['id'] };
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, withBareTerms(part)]));
}

/** Descriptions and comments are HTML. */
export function htmlOf(paragraphs: readonly string[]): string {
  return paragraphs.map((text) => `<p>${escapeText(text)}</p>`).join('');
}

export function paragraphsIn(html: string): string[] {
  return html
    .split(/<\/(?:p|div|li|h\d|tr)>|<br ?\/?>/i)
    .map((part) =>
      decodeHTML(part.replace(/<\/?[a-z][^<>]*>/gi, ''))
        .replace(/\s+/g, ' ')
        .trim(),
    )
    .filter(Boolean);
}
