import { issuedDate } from '../../record/dates.ts';
import { entryTypeOf } from '../../record/entry-types.ts';
import { fundingOf, fundingText } from '../../record/funding.ts';
import { givenNames, type PeopleField, type Person } from '../../record/people.ts';
import { type BibRecord, fieldText, keywordsOf } from '../../record/record.ts';
import { placeInHost } from '../crosswalk/citation.ts';
import { fullTextLinks, type ItemLinks, pageLinks, schemaLocation } from '../crosswalk/crosswalk.ts';
import { genreTerms } from '../crosswalk/genres.ts';
import { standardNumbers } from '../crosswalk/identifier-text.ts';
import { labelledNotes, moreAuthorsNote } from '../crosswalk/labelled-notes.ts';
import { orcidIn, peopleIn } from '../crosswalk/person-text.ts';
import { element, textElement, type Xml } from '../xml/write-xml.ts';

export const MARC_NAMESPACE = 'http://www.loc.gov/MARC21/slim';
export const MARC_SCHEMA = 'http://www.loc.gov/standards/marcxml/schema/MARC21slim.xsd';

/** Subfields by code. Digits are written `$2`, because an object would put a bare digit first. */
type Subfields = Readonly<Record<string, string | undefined>>;

/** Nothing is written when every subfield of `data` is empty; `labels` only qualify the data. */
function datafield(tag: string, indicators: string, data: Subfields, labels: Subfields = {}): Xml | undefined {
  const subfields = (texts: Subfields): Xml[] =>
    Object.entries(texts).flatMap(([code, text]) => textElement('subfield', text, { code: code.at(-1) }) ?? []);
  if (subfields(data).length === 0) return undefined;
  return element('datafield', { tag, ind1: indicators[0], ind2: indicators[1] }, subfields({ ...data, ...labels }));
}

export function writeMarcxml(record: BibRecord, links: ItemLinks = {}): Xml {
  const field = (name: string): string => fieldText(record, name);
  const [mainAuthor, ...coauthors] = peopleIn(record, 'author');
  const numbers = standardNumbers(record).filter(([scheme]) => scheme !== 'isbn' && scheme !== 'issn');
  const host = field('journal') || field('booktitle');
  return element(
    'record',
    { xmlns: MARC_NAMESPACE, type: 'Bibliographic', ...schemaLocation(MARC_NAMESPACE, MARC_SCHEMA) },
    element('leader', {}, leader(record)),
    element('controlfield', { tag: '008' }, fixedData(record)),
    datafield('020', '  ', { a: field('isbn') }),
    datafield('022', '  ', { a: field('issn') }),
    numbers.map(([scheme, a]) => datafield('024', '7 ', { a }, { $2: scheme })),
    links.identifiers?.map((a) => datafield('024', '7 ', { a }, { $2: a.startsWith('urn:') ? 'urn' : 'uri' })),
    datafield('084', '  ', { a: field('categories') }),
    mainAuthor && nameField('1', mainAuthor, 'author'),
    datafield('245', mainAuthor ? '10' : '00', { a: field('title'), b: field('subtitle') }),
    datafield('250', '  ', { a: field('edition') }),
    datafield('264', ' 1', { a: field('address'), b: field('publisher'), c: issuedDate(record) || field('year') }),
    datafield('490', '0 ', { a: field('series') }),
    datafield('500', '  ', { a: field('note') }),
    [...moreAuthorsNote(record), ...labelledNotes(record, ['date_accepted', 'pubstate', 'peer_reviewed'])].map((a) =>
      datafield('500', '  ', { a }),
    ),
    datafield('502', '  ', { c: field('school') }),
    datafield('520', '3 ', { a: field('abstract') }),
    fundingOf(record).map((funding) =>
      datafield('536', '  ', { a: fundingText({ ...funding, grant: '' }), c: funding.grant }),
    ),
    datafield('540', '  ', { a: field('license') }),
    datafield('546', '  ', { a: field('language') }),
    keywordsOf(record).map((a) => datafield('653', '  ', { a })),
    datafield('655', ' 4', { a: genreTerms(record).label }),
    coauthors.map((person) => nameField('7', person, 'author')),
    peopleIn(record, 'editor').map((person) => nameField('7', person, 'editor')),
    datafield('710', '2 ', { a: field('institution') }, { e: 'issuing body', $4: 'isb' }),
    datafield('710', '2 ', { a: field('organization') }, { e: 'sponsor', $4: 'spn' }),
    datafield('710', '2 ', { a: field('collaboration') }, { e: 'collaboration', $4: 'ctb' }),
    datafield('711', '2 ', { a: field('eventtitle'), d: field('eventdate'), c: field('venue') }),
    datafield('773', '0 ', { t: host, g: placeInHost(record) }, { $7: host && (field('journal') ? 'nnas' : 'nnam') }),
    pageLinks(record).map((u) => datafield('856', '41', { u })),
    datafield('856', '42', { u: links.landingPage }, { y: 'Record in the repository' }),
    fullTextLinks(record, links).map(({ href, mediaType, size }) =>
      datafield('856', '40', { u: href, q: mediaType, s: size?.toString() }, { $3: 'Full text' }),
    ),
  );
}

/** Position 07 tells a part from a whole; the `c` at 18 says that there is no ISBD punctuation to strip. */
function leader(record: BibRecord): string {
  const type = entryTypeOf(record);
  const level = type === 'article' ? 'b' : type.startsWith('in') || type === 'conference' ? 'a' : 'm';
  return `00000na${level} a22000003c 4500`;
}

/** Field 008: the year, and "online"; `|` means that a position is not coded. */
function fixedData(record: BibRecord): string {
  const year = issuedDate(record).slice(0, 4);
  return `000101${year ? `s${year}    ` : 'nuuuuuuuu'}xx |||||o||||||||||||||d`;
}

function nameField(entry: '1' | '7', person: Person, role: PeopleField): Xml | undefined {
  const orcid = orcidIn(person.orcid ?? '');
  return datafield(
    entry + (person.corporate ? '10' : '00'),
    person.corporate ? '2 ' : '1 ',
    { a: [person.last, givenNames(person)].filter(Boolean).join(', '), c: person.suffix },
    {
      e: role,
      u: person.affiliation,
      $1: orcid && `https://orcid.org/${orcid}`,
      $4: role === 'author' ? 'aut' : 'edt',
    },
  );
}
