import { issuedDate } from '../../record/dates.ts';
import { displayName, givenNames, type Person } from '../../record/people.ts';
import { type BibRecord, fieldText, fullTitleOf, keywordsOf } from '../../record/record.ts';
import { creatorsIn } from '../crosswalk/person-text.ts';
import { element, textElement, type Xml, type XmlContent } from '../xml/write-xml.ts';

/** The record's fields that the manifest holds. */
export const IMS_FIELDS: readonly string[] = `title subtitle author author_list author_list.affiliation collaboration
  abstract keywords language year month day license doi`.split(/\s+/);

/** An IMS Content Packaging 1.1 manifest, with the record as IMS Meta-data 1.2. */
export function writeImsManifest(record: BibRecord, identifier: string, fileNames: readonly string[]): Xml {
  const [title, main] = [fullTitleOf(record), fileNames[0] ?? fieldText(record, 'url')];
  return element(
    'manifest',
    {
      xmlns: 'http://www.imsglobal.org/xsd/imscp_v1p1',
      'xmlns:imsmd': 'http://www.imsglobal.org/xsd/imsmd_v1p2',
      identifier: `manifest-${identifier.replace(/^.*:/, '')}`,
    },
    element(
      'metadata',
      {},
      element('schema', {}, 'IMS Content'),
      element('schemaversion', {}, '1.1'),
      lom(record, identifier),
    ),
    element(
      'organizations',
      { default: 'contents' },
      element(
        'organization',
        { identifier: 'contents' },
        textElement('title', title),
        element('item', { identifier: 'item', identifierref: 'resource' }, textElement('title', title)),
      ),
    ),
    element(
      'resources',
      {},
      element(
        'resource',
        { identifier: 'resource', type: 'webcontent', href: main || undefined },
        fileNames.map((href) => element('file', { href })),
      ),
    ),
  );
}

const md = (name: string, ...content: XmlContent[]): Xml => element(`imsmd:${name}`, {}, content);
const inWords = (name: string, text: string): Xml | false => text !== '' && md(name, md('langstring', text));
const choice = (name: string, value: string): Xml => md(name, inWords('source', 'LOMv1.0'), inWords('value', value));

function lom(record: BibRecord, identifier: string): Xml {
  const [date, license, doi] = [issuedDate(record), fieldText(record, 'license'), fieldText(record, 'doi')];
  const authors = creatorsIn(record).map((person) => md('centity', md('vcard', vCard(person))));
  return md(
    'lom',
    md(
      'general',
      inWords('title', fullTitleOf(record)),
      md('catalogentry', md('catalog', 'URN'), inWords('entry', identifier)),
      doi !== '' && md('catalogentry', md('catalog', 'DOI'), inWords('entry', doi)),
      textElement('imsmd:language', fieldText(record, 'language')),
      inWords('description', fieldText(record, 'abstract')),
      keywordsOf(record).map((keyword) => inWords('keyword', keyword)),
    ),
    md(
      'lifecycle',
      md('contribute', choice('role', 'Author'), authors, date !== '' && md('date', md('datetime', date))),
    ),
    license !== '' && md('rights', choice('copyrightandotherrestrictions', 'yes'), inWords('description', license)),
  );
}

function vCard(person: Person): string {
  const escaped = (text: string): string => text.replace(/[\\,;]/g, '\\$&').replace(/\s+/g, ' ');
  const parts = [person.last, givenNames(person), '', '', person.suffix ?? ''].map(escaped).join(';');
  const body = person.affiliation ? [`ORG:${escaped(person.affiliation)}`] : [];
  return ['BEGIN:VCARD', 'VERSION:3.0', `FN:${escaped(displayName(person))}`, `N:${parts}`, ...body, 'END:VCARD'].join(
    '\n',
  );
}
