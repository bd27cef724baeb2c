import type { StatedTerms } from '../../record/file-terms.ts';
import { type BibRecord, isJsonObject } from '../../record/record.ts';
import { isDeeperThan } from '../../record/validate.ts';
import type { ParsedMetadata, FileReference } from '../crosswalk/crosswalk.ts';
import { MetadataBuilder } from '../crosswalk/metadata-builder.ts';
import { oaiDc } from '../dublin-core/dublin-core.ts';
import { DC_NAMESPACE, DCTERMS_NAMESPACE } from '../dublin-core/statements.ts';
import { epdcx } from '../epdcx/epdcx.ts';
import { parseLooseJson } from '../json/loose-json.ts';
import { UnreadableEntry } from '../list-errors.ts';
import { marcxml } from '../marcxml/marcxml.ts';
import { mods } from '../mods/mods.ts';
import { childOf, childrenOf, descendantsOf, textOf, UnreadableXml, type XmlNode } from '../xml/read-xml.ts';
import { fileTermsReader } from './file-terms.ts';

/**
 * `files` are those of the file section. JSON-BibTeX is returned exactly as it was sent, `refid` included.
 * Other sections are read richest first, each filling the gaps of those before.
 */
export function readMets(root: XmlNode): ParsedMetadata {
  if (root.name !== 'mets') throw new UnreadableXml(`A METS document starts with <mets>, not <${root.name}>.`);
  const sections = sectionsOfItem(root);
  const files = readMetsFiles(root);
  const objectId = root.attributes['OBJID'];
  const identifiers = objectId?.includes(':') ? [objectId] : [];
  const [json] = sections.flatMap((section) => descendantsOf(section, 'jsonData'));
  if (json) return { record: jsonRecord(textOf(json)), identifiers, files };

  const descriptions = xmlDescriptions(sections.flatMap((section) => descendantsOf(section, 'xmlData')));
  if (descriptions.length === 0) {
    throw new UnreadableXml('The METS document holds no JSON-BibTeX, MODS, MARCXML, EPDCX or Dublin Core metadata.');
  }
  const found = new MetadataBuilder();
  for (const description of [...descriptions, { record: {}, identifiers, files: [] }]) found.absorb(description);
  return { ...found.description(), files };
}

/** The sections that the top `div` refers to, since others may describe single files. If it names none, all are used. */
function sectionsOfItem(root: XmlNode): XmlNode[] {
  const named = childOf(childOf(root, 'structMap'), 'div')?.attributes['DMDID']?.split(/\s+/) ?? [];
  const sections = childrenOf(root, 'dmdSec');
  const ofItem = sections.filter(({ attributes }) => named.includes(attributes['ID'] ?? ''));
  return ofItem.length > 0 ? ofItem : sections;
}

/** By the namespace of the content: `MDTYPE` is often wrong or just "OTHER". */
function xmlDescriptions(wrappers: readonly XmlNode[]): ParsedMetadata[] {
  const holds = (node: XmlNode, ...namespaces: string[]): boolean =>
    childrenOf(node).some(({ namespace }) => namespaces.includes(namespace));
  const rich = [mods, marcxml, epdcx].flatMap(({ namespace, read }) =>
    wrappers.filter((wrapper) => holds(wrapper, namespace)).map(read),
  );
  const dublinCore = wrappers
    .flatMap((wrapper) => [wrapper, ...childrenOf(wrapper)])
    .filter((node) => holds(node, DC_NAMESPACE, DCTERMS_NAMESPACE));
  return [...rich, ...dublinCore.map(oaiDc.read)];
}

/** The greatest depth that any setting allows. Validating a deeper record could overflow the stack. */
const DEEPEST_JSON = 1000;

function jsonRecord(text: string): BibRecord {
  const refusal = (why: string): UnreadableXml => new UnreadableXml(`The jsonData in the METS document ${why}.`);
  try {
    const value = parseLooseJson(text);
    if (!isJsonObject(value)) throw refusal('must be one JSON object');
    if (!isDeeperThan(value, DEEPEST_JSON)) return value;
  } catch (error) {
    if (error instanceof UnreadableEntry) throw refusal(`is not JSON: ${error.message}`);
    if (!(error instanceof RangeError)) throw error;
  }
  throw refusal('is nested too deeply');
}

/** Repositories also list what they derived from the files, and their deposit licence. */
function isContent(group: XmlNode): boolean {
  return !/^(thumbnails?|thumbs|text|preview|(cc-)?license|metadata|sword)$/i.test(group.attributes['USE'] ?? '');
}

export function readMetsFiles(root: XmlNode): FileReference[] {
  const termsOfFile = fileTermsReader(root);
  return descendantsOf(root, 'fileGrp')
    .filter(isContent)
    .flatMap((group) => filesOf(group, (file) => termsOfFile(file, group)));
}

function filesOf(group: XmlNode, termsOfFile: (file: XmlNode) => StatedTerms): FileReference[] {
  return childrenOf(group, 'file').flatMap((file) => {
    const { MIMETYPE: mediaType, SIZE: size = '', CHECKSUM: checksum, CHECKSUMTYPE: algorithm } = file.attributes;
    const { href, title: name } = childOf(file, 'FLocat')?.attributes ?? {};
    if (!href) return [];
    return {
      href: href.trim(),
      ...(name && { name }),
      ...(mediaType && { mediaType }),
      ...(/^\d+$/.test(size) && { size: Number(size) }),
      ...(checksum && algorithm === 'MD5' && { md5: checksum.toLowerCase() }),
      ...termsOfFile(file),
    };
  });
}
