import { fieldsOf, hasExternalDoi, withLocalFields } from '../../formats/invenio/document-fields.ts';
import { textAt, withValue } from '../../formats/invenio/document.ts';
import { VERSION_NAMES } from '../../formats/invenio/vocabularies.ts';
import { writeInvenio } from '../../formats/invenio/write-invenio.ts';
import type { ItemFile } from '../../record/item-file.ts';
import type { JsonObject } from '../../record/record.ts';
import { underOneLicence, unstoredUnderOneLicence } from '../file-terms.ts';
import type { OutgoingItem } from '../platform.ts';
import { defaultPublisher, type InvenioOptions, type Site } from './options.ts';

const PUBLISHER = ['metadata', 'publisher'];

/** A record has one `version`, so it is named only if all the full texts are of the same one. */
function versionOf({ files }: OutgoingItem): string | undefined {
  const fullTexts = files.filter(({ articleVersion }) => articleVersion !== 'supplement');
  const [version, ...others] = new Set(fullTexts.map(({ articleVersion }) => articleVersion));
  return version && others.length === 0 ? VERSION_NAMES[version] : undefined;
}

/** What the item says, without what depends on the site's address or on the day. */
export function outgoingDocument(outgoing: OutgoingItem, options: InvenioOptions): JsonObject {
  const extras = { marker: outgoing.marker, version: versionOf(outgoing) };
  return withLocalFields(writeInvenio(underOneLicence(outgoing), options, extras).document, outgoing.localFields);
}

export function unstoredParts(outgoing: OutgoingItem, options: InvenioOptions): string[] {
  const sendsVersion = (file: ItemFile): boolean => file.articleVersion !== 'supplement' && !!versionOf(outgoing);
  return unstoredUnderOneLicence(outgoing, (record) => writeInvenio(record, options, outgoing).omitted, sendsVersion);
}

export function withDefaultPublisher(document: JsonObject, to: Site): JsonObject {
  const isNeeded = !hasExternalDoi(document) && !textAt(document, ...PUBLISHER);
  return isNeeded ? withValue(document, PUBLISHER, defaultPublisher(to)) : document;
}

function withoutPublisher(document: JsonObject, name: string | undefined): JsonObject {
  return textAt(document, ...PUBLISHER) === name ? withValue(document, PUBLISHER, '') : document;
}

export function withoutDefaultPublisher(document: JsonObject, to: Site): JsonObject {
  return withoutPublisher(document, defaultPublisher(to));
}

export function outgoingFields(outgoing: OutgoingItem, options: InvenioOptions): JsonObject {
  return fieldsOf(withoutPublisher(outgoingDocument(outgoing, options), options.publisher));
}

/** The fields of the site's copy. A publisher that is the site itself counts as none. */
export function remoteFields(document: JsonObject, to: Site): JsonObject {
  return fieldsOf(withoutDefaultPublisher(document, to));
}
