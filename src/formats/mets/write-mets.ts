import { type BibRecord, fullTitleOf } from '../../record/record.ts';
import { type Crosswalk, type FileReference, type ItemLinks, schemaLocation } from '../crosswalk/crosswalk.ts';
import { isWebAddress } from '../crosswalk/identifier-text.ts';
import { oaiDc } from '../dublin-core/dublin-core.ts';
import { epdcx } from '../epdcx/epdcx.ts';
import { marcxml } from '../marcxml/marcxml.ts';
import { dspaceMods, mods } from '../mods/mods.ts';
import { element, type Xml, type XmlAttributes } from '../xml/write-xml.ts';
import { licenceSection } from './file-terms.ts';

export const METS_NAMESPACE = 'http://www.loc.gov/METS/';
export const METS_SCHEMA = 'http://www.loc.gov/standards/mets/mets.xsd';

type SectionWriter = (record: BibRecord, links: ItemLinks) => Xml;

function wrapped(crosswalk: Crosswalk, type: XmlAttributes): SectionWriter {
  return (record, links) =>
    element('mdWrap', { ...type, MIMETYPE: 'text/xml' }, element('xmlData', {}, crosswalk.write(record, links)));
}

const SECTIONS = {
  mods: wrapped(mods, { MDTYPE: 'MODS' }),
  'dspace-mods': wrapped(dspaceMods, { MDTYPE: 'MODS' }),
  epdcx: wrapped(epdcx, { MDTYPE: 'OTHER', OTHERMDTYPE: 'EPDCX' }),
  dc: wrapped(oaiDc, { MDTYPE: 'DC' }),
  marcxml: wrapped(marcxml, { MDTYPE: 'MARC' }),
  // As EM-Loader servers expect it, although the METS schema has no `jsonData`.
  'json-bibtex': (record) =>
    element(
      'mdWrap',
      { MDTYPE: 'OTHER', OTHERMDTYPE: 'JSON-BIBTEX', MIMETYPE: 'text/xml' },
      element('jsonData', {}, JSON.stringify(record)),
    ),
} satisfies Record<string, SectionWriter>;

export type MetsSection = keyof typeof SECTIONS;

/**
 * A manifest in DSpace's SIP profile. The same input gives the same bytes. A file's `href` is written as it is
 * given, since DSpace and OJS look for a zip entry of exactly that name.
 */
export function writeMets(record: BibRecord, links: ItemLinks = {}, sections: readonly MetsSection[] = ['mods']): Xml {
  const { files = [] } = links;
  const linksOnTheWeb = { ...links, files: files.filter(({ href }) => isWebAddress(href)) };
  // A package has no rights sections, because DSpace reads one as the file's access policy.
  const rightsId = ({ href, license }: FileReference, at: number): string | undefined =>
    license && isWebAddress(href) ? xmlId(`rights-${at + 1}`, links) : undefined;
  return element(
    'mets',
    {
      xmlns: METS_NAMESPACE,
      'xmlns:xlink': 'http://www.w3.org/1999/xlink',
      ...schemaLocation(METS_NAMESPACE, METS_SCHEMA),
      ID: xmlId('mets', links), // Optional in METS, but DSpace refuses a manifest without it.
      OBJID: links.identifiers?.[0],
      LABEL: fullTitleOf(record) || undefined,
      PROFILE: 'DSpace METS SIP Profile 1.0',
    },
    element('metsHdr', {}, element('agent', { ROLE: 'CREATOR', TYPE: 'OTHER' }, element('name', {}, 'Offprint'))),
    sections.map((section) =>
      element('dmdSec', { ID: xmlId(section, links) }, SECTIONS[section](record, linksOnTheWeb)),
    ),
    files.flatMap((file, at) => {
      const id = rightsId(file, at);
      return id && file.license ? licenceSection(id, file.license) : [];
    }),
    files.length > 0 &&
      element(
        'fileSec',
        {},
        element(
          'fileGrp',
          { USE: 'CONTENT' },
          files.map((file, at) => fileElement(file, xmlId(`file-${at + 1}`, links), rightsId(file, at))),
        ),
      ),
    element(
      'structMap',
      { TYPE: 'LOGICAL' },
      element(
        'div',
        { TYPE: 'SWORD Object', DMDID: sections.map((section) => xmlId(section, links)).join(' ') },
        files.map((_, at) =>
          element('div', { TYPE: 'File' }, element('fptr', { FILEID: xmlId(`file-${at + 1}`, links) })),
        ),
      ),
    ),
  );
}

/** An OAI-PMH reply holds many manifests, and an XML id must be unique in the whole of it. */
function xmlId(part: string, { landingPage, identifiers }: ItemLinks): string {
  const item = (landingPage ?? identifiers?.[0] ?? '').replace(/^.*[:/]/, '').replace(/[^\w-]/g, '');
  return item ? `${part}-${item}` : part;
}

function fileElement(file: FileReference, id: string, rightsId: string | undefined): Xml {
  const { href, name, mediaType, size, md5, articleVersion } = file;
  return element(
    'file',
    {
      ID: id,
      MIMETYPE: mediaType,
      SIZE: size,
      CHECKSUM: md5,
      CHECKSUMTYPE: md5 && 'MD5',
      USE: articleVersion,
      ADMID: rightsId,
    },
    element('FLocat', { LOCTYPE: 'URL', 'xlink:href': href, 'xlink:title': name }),
  );
}
