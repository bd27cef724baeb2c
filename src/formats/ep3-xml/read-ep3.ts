import { fundingList } from '../../record/funding.ts';
import { otherGenreNamed } from '../../record/genre.ts';
import { articleVersionNamed, completedEmbargo, type StatedTerms, termsOf } from '../../record/file-terms.ts';
import { standardLicence } from '../../record/licences.ts';
import { organisationNamed, personNamed } from '../../record/names.ts';
import type { Person } from '../../record/people.ts';
import { peerReviewOf, publicationStateOf } from '../../record/publication-state.ts';
import { fieldText, isJsonObject, type JsonObject, type JsonValue, valueText, firstText } from '../../record/record.ts';
import type { ParsedMetadata } from '../crosswalk/crosswalk.ts';
import { MetadataBuilder, lineOf } from '../crosswalk/metadata-builder.ts';
import { fieldsOfIdentifier, isFileAddress, isWebAddress } from '../crosswalk/identifier-text.ts';
import { orcidIn, withDetails } from '../crosswalk/person-text.ts';
import { childOf, childrenOf, descendantsOf, textOf, UnreadableXml, type XmlNode } from '../xml/read-xml.ts';
import { ep3DataOf } from './ep3-data.ts';
import { EP3_FIELDS, EP3_TYPES } from './ep3-fields.ts';

export interface Ep3File {
  readonly name: string;
  readonly mediaType: string | undefined;
  readonly bytes: Buffer;
  /** False for a document that EPrints shows only to staff or signed-in users. */
  readonly isPublic: boolean;
}

/** `files` are those given by address; `embedded` those given as base64. */
export type Ep3Description = ParsedMetadata & { readonly embedded: readonly Ep3File[] };

/** Each `eprint` of an `eprints` document, or the one that is its root. */
export function readEp3(root: XmlNode): Ep3Description[] {
  if (root.name !== 'eprints' && root.name !== 'eprint') {
    throw new UnreadableXml(`EPrints XML starts with <eprints>, not <${root.name}>.`);
  }
  return (root.name === 'eprint' ? [root] : childrenOf(root, 'eprint')).map(readEprint);
}

export function readEprint(eprint: XmlNode): Ep3Description {
  const data = ep3DataOf(eprint);
  const text = (...names: string[]): string => firstText(data, ...names);
  const found = new MetadataBuilder();
  const type = entryType(data);
  const note = found.notes(text('note').split('\n')).join('\n').trim();
  found.fields({
    type,
    title: text('title'),
    author_list: [
      ...peopleIn(data['creators']),
      ...listIn(data['corp_creators']).map(valueText).map(organisationNamed),
    ],
    editor_list: peopleIn(data['editors']),
    ...Object.fromEntries(EP3_FIELDS.map(([ours, theirs]) => [ours, text(theirs)])),
    note,
    subtype: type === 'dataset' && !otherGenreNamed(text('data_type')) ? text('data_type') : '',
    pubstate: publicationStateOf({ pubstate: data['ispublished'] }),
    peer_reviewed: peerReviewOf({ peer_reviewed: data['refereed'] }),
    funding_list: fundingList(listIn(data['funders']).map((funder) => ({ funder: valueText(funder) }))),
    keywords: text('keywords'),
    booktitle: text('book_title', 'event_title'),
    address: text('place_of_pub'),
    pages: text('pagerange', 'pages'),
    [type.endsWith('thesis') ? 'school' : 'institution']: text('institution'),
  });
  found.date(text('date'));
  found.list('categories', listIn(data['subjects']).map(valueText));
  for (const identifier of [text('doi'), text('id_number'), text('source')]) found.identifier(identifier);
  const related = listIn(data['related_url']).map((link) => (isJsonObject(link) ? fieldText(link, 'url') : ''));
  for (const url of [text('official_url'), ...related].filter(isWebAddress)) {
    if (fieldsOfIdentifier(url) ?? isFileAddress(url)) found.identifier(url);
    else found.page(url);
  }
  found.identifier(eprint.attributes['id'] ?? '');

  // Thumbnails and index files are documents too, related to the one that they were made from.
  const documents = descendantsOf(eprint, 'document').filter(
    (node) => !/isVolatileVersionOf/.test(textOf(childOf(node, 'relation'))),
  );
  const embedded = documents.flatMap((document) => {
    const terms = documentTerms(document);
    const isPublic = !terms.isClosed;
    return descendantsOf(document, 'file').flatMap((file) => {
      const [name = '', mediaType, href] = ['filename', 'mime_type', 'url'].map(
        (part) => lineOf(childOf(file, part)) || undefined,
      );
      if (childOf(file, 'data')) return [{ name, mediaType, isPublic, bytes: bytesOf(file, name) }];
      if (href && isPublic) found.file({ href, name, mediaType, ...terms });
      return [];
    });
  });
  return { ...found.description(), embedded };
}

/** What a `document` says about all of its files. */
export function documentTerms(document: XmlNode): StatedTerms {
  const text = (name: string): string => lineOf(childOf(document, name));
  return {
    ...termsOf({
      articleVersion: articleVersionNamed(text('content')),
      license: standardLicence(text('license')),
      embargoUntil: completedEmbargo(text('date_embargo')),
    }),
    ...(!['', 'public'].includes(text('security')) && { isClosed: true }),
  };
}

function bytesOf(file: XmlNode, name: string): Buffer {
  const bytes = Buffer.from(textOf(childOf(file, 'data')), 'base64');
  const size = lineOf(childOf(file, 'filesize'));
  if (!size || Number(size) === bytes.length) return bytes;
  throw new UnreadableXml(`The file ${name} holds ${bytes.length} bytes, not the ${size} that its filesize says.`);
}

function entryType(data: JsonObject): string {
  // Most working papers are reports. One that is a preprint says so in its note.
  const kinds = Object.entries(EP3_TYPES).filter(([genre, { type }]) => type === data['type'] && genre !== 'preprint');
  const exact = kinds.find(([, fields]) => Object.entries(fields).every(([name, value]) => data[name] === value));
  return (exact ?? kinds[0])?.[0] ?? 'misc';
}

function listIn(value: JsonValue | undefined): readonly JsonValue[] {
  return Array.isArray(value) ? (value as JsonValue[]) : [];
}

function peopleIn(value: JsonValue | undefined): Person[] {
  return listIn(value)
    .filter(isJsonObject)
    .flatMap((item) => {
      const { name } = item;
      if (!isJsonObject(name)) return [];
      const id = fieldText(item, 'id');
      const person = personNamed(fieldText(name, 'family'), fieldText(name, 'given'), fieldText(name, 'lineage'));
      return [
        withDetails(person, { orcid: orcidIn(`${fieldText(item, 'orcid')} ${id}`), email: id.includes('@') ? id : '' }),
      ];
    });
}
