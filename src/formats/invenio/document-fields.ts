/*
 * A document as the fields that an edit merges: each key of `metadata`, each custom field or part of one (as in
 * `journal:journal.volume`), and `doi`, which is the publisher's DOI wherever the document keeps it.
 */
import { decodeHTMLStrict } from 'entities';
import { isJsonObject, type JsonObject, type JsonValue, withoutBlanks } from '../../record/record.ts';
import { listAt, objectAt, textAt, valueAt, withBareTerms, withValue } from './document.ts';

const IDENTIFIERS = ['metadata', 'identifiers'];
const isDoi = (identifier: JsonObject): boolean => identifier['scheme'] === 'doi';

/** Only custom fields have a colon in their names. */
export function pathOf(name: string): string[] {
  return [name.includes(':') ? 'custom_fields' : 'metadata', ...name.split('.')];
}

export function hasExternalDoi(document: JsonObject): boolean {
  return textAt(document, 'pids', 'doi', 'provider') === 'external';
}

export function publisherDoi(document: JsonObject): string {
  const held = hasExternalDoi(document)
    ? objectAt(document, 'pids', 'doi')
    : listAt(document, ...IDENTIFIERS).find(isDoi);
  return textAt(held, 'identifier');
}

/** For comparison only: what we sent and what Invenio made of it give the same values. */
export function fieldsOf(document: JsonObject): JsonObject {
  const doi = publisherDoi(document);
  const custom = Object.entries(objectAt(document, 'custom_fields')).flatMap(([name, expanded]) => {
    const value = withBareTerms(expanded);
    if (!isJsonObject(value) || 'id' in value) return [[name, value] as const];
    return Object.entries(value).map(([part, inner]) => [`${name}.${part}`, inner] as const);
  });
  const fields = {
    ...objectAt(withBareTerms(document['metadata'])),
    ...Object.fromEntries(custom),
    identifiers: listAt(document, ...IDENTIFIERS).filter(({ identifier }) => identifier !== doi),
    doi: doi.toLowerCase(),
  };
  return withoutBlanks(JSON.parse(JSON.stringify(fields), asStored) as JsonObject);
}

/** Invenio derives a person's `name`, straightens quotation marks, and replaces entities and ligatures. */
function asStored(_key: string, value: JsonValue): JsonValue {
  if (isJsonObject(value)) return withoutBlanks(value['type'] === 'personal' ? { ...value, name: '' } : value);
  if (typeof value !== 'string') return value;
  return decodeHTMLStrict(value)
    .replace(/[\u02bc\u2018-\u201b]/g, "'")
    .replace(/[\u201c-\u201f]/g, '"')
    .replace(/[\u0132\u0133\ufb00-\ufb06\uff01-\uffef]/g, (letter) => letter.normalize('NFKC'))
    .replace(/[\u200b\ufeff]|(?!\s)\p{Cc}/gu, '');
}

/** `document` with these fields as `source` has them. All else stays, whether or not we know it. */
export function withFieldsFrom(source: JsonObject, names: readonly string[], document: JsonObject): JsonObject {
  const copied = names
    .filter((name) => name !== 'doi')
    .reduce((result, name) => withValue(result, pathOf(name), valueAt(source, ...pathOf(name))), document);
  if (!names.includes('doi') && !names.includes('identifiers')) return copied;
  const doi = publisherDoi(names.includes('doi') ? source : document);
  const replaced = [doi, publisherDoi(source), publisherDoi(document)];
  const others = listAt(copied, ...IDENTIFIERS).filter((held) => !replaced.includes(textAt(held, 'identifier')));
  // A DOI that the site minted stays the record's own.
  const mayTakeOurs = names.includes('doi') && hasExternalDoi(source) && !valueAt(document, 'pids', 'doi');
  return withDoi(withValue(copied, IDENTIFIERS, others), doi, hasExternalDoi(document) || mayTakeOurs);
}

/** Adds the publisher's DOI, as the record's own or else as another identifier of it. */
export function withDoi(document: JsonObject, doi: string, isOwn: boolean): JsonObject {
  if (isOwn) return withValue(document, ['pids', 'doi'], doi && { identifier: doi, provider: 'external' });
  const others = listAt(document, ...IDENTIFIERS).filter(({ identifier }) => identifier !== doi);
  return doi ? withValue(document, IDENTIFIERS, [{ scheme: 'doi', identifier: doi }, ...others]) : document;
}

/** The marker is among the `identifiers`, and only the owner chooses a licence, so those two cannot be set. */
const SETTABLE =
  /^(?:[\w-]+:[\w-]+|resource_type|title|additional_titles|publisher|publication_date|subjects|languages|sizes|formats|version|copyright|description|references|funding)(?:\.\w+)*(?:\[\](?:\.\w+)*)?$/;

export function localFieldProblem(name: string): string | undefined {
  if (SETTABLE.test(name)) return undefined;
  return `"${name}" is not a field that can be set at Invenio. Examples are "copyright", "subjects[].subject" and "rdm:department.id".`;
}

/** Sets fields from a target's field map. `a.b` is a part of a field, and `a[]` or `a[].b` is a list. */
export function withLocalFields(
  document: JsonObject,
  fields: Readonly<Record<string, readonly string[]>> = {},
): JsonObject {
  return Object.entries(fields).reduce((result, [name, values]) => {
    const [field = '', member] = name.split(/\[\]\.?/);
    if (member === undefined) return withValue(result, pathOf(field), values.join('; '));
    const list = values.map((value) => (member ? withValue({}, member.split('.'), value) : value));
    return withValue(result, pathOf(field), list);
  }, document);
}
