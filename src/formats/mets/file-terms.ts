// A file's terms in METS: the article version is its USE, and the rest is METSRights, which DSpace writes too.
import { articleVersionNamed, completedEmbargo, type StatedTerms, termsOf } from '../../record/file-terms.ts';
import { recogniseLicence } from '../../record/licences.ts';
import { lineOf } from '../crosswalk/metadata-builder.ts';
import { childOf, childrenOf, descendantsOf, type XmlNode } from '../xml/read-xml.ts';
import { element, type Xml } from '../xml/write-xml.ts';

const RIGHTS_NAMESPACE = 'http://cosimo.stanford.edu/sdr/metsrights/';
/** A longer declaration is an agreement, not the name of a licence. */
const LONGEST_NAME = 500;

/** Returns a function that reads the terms of any `file` in the document. */
export function fileTermsReader(root: XmlNode): (file: XmlNode, group: XmlNode) => StatedTerms {
  // An ADMID may name a whole amdSec, or one part of it.
  const sections = childrenOf(root, 'amdSec').flatMap((section) => [section, ...childrenOf(section, 'rightsMD')]);
  const byId = new Map(sections.map((section) => [section.attributes['ID'], section]));
  const rightsOf = ({ attributes }: XmlNode): XmlNode[] =>
    (attributes['ADMID']?.split(/\s+/) ?? [])
      .flatMap((id) => byId.get(id) ?? [])
      .flatMap((section) => (section.name === 'amdSec' ? childrenOf(section, 'rightsMD') : section));
  return (file, group) => {
    const own = rightsOf(file);
    const rights = own.length > 0 ? own : rightsOf(group);
    const named = (name: string): XmlNode[] => rights.flatMap((section) => descendantsOf(section, name));
    const licences = [
      ...named('RightsDeclaration').map((node) => lineOf(node)),
      ...named('mdRef').map(({ attributes }) => recogniseLicence(attributes['href'] ?? '')?.id ?? ''),
    ];
    const license = licences.find(recogniseLicence) ?? licences.find((text) => text && text.length <= LONGEST_NAME);
    const articleVersion = articleVersionNamed(file.attributes['USE'] ?? group.attributes['USE'] ?? '');
    return { ...termsOf({ articleVersion, license }), ...publicAccess(named('Context')) };
  };
}

/** A declaration that says who may read the file closes it to everyone else. */
function publicAccess(contexts: readonly XmlNode[]): StatedTerms {
  if (contexts.length === 0) return {};
  const today = new Date().toISOString().slice(0, 10);
  const [start] = contexts
    .filter(({ attributes }) => attributes['CONTEXTCLASS'] === 'GENERAL PUBLIC')
    .filter((context) => ['true', '1'].includes(childOf(context, 'Permissions')?.attributes['DISPLAY'] ?? ''))
    .filter(({ attributes }) => (attributes['end-date'] ?? today) >= today)
    .map(({ attributes }) => completedEmbargo(attributes['start-date']?.trim() ?? ''))
    .sort();
  return start === undefined ? { isClosed: true } : termsOf({ embargoUntil: start });
}

export function licenceSection(id: string, license: string): Xml {
  const declaration = element(
    'RightsDeclarationMD',
    { xmlns: RIGHTS_NAMESPACE, RIGHTSCATEGORY: 'LICENSED' },
    element('RightsDeclaration', {}, recogniseLicence(license)?.url ?? license),
  );
  const type = { MDTYPE: 'OTHER', OTHERMDTYPE: 'METSRIGHTS' };
  return element(
    'amdSec',
    {},
    element('rightsMD', { ID: id }, element('mdWrap', type, element('xmlData', {}, declaration))),
  );
}
