import type { EntryType } from '../../record/entry-types.ts';
import { type Funding, fundingList, readFunding } from '../../record/funding.ts';
import { organisationNamed } from '../../record/names.ts';
import type { Person } from '../../record/people.ts';
import type { JsonObject } from '../../record/record.ts';
import { readHostCitation } from '../crosswalk/citation.ts';
import type { ParsedMetadata } from '../crosswalk/crosswalk.ts';
import { typeNamed } from '../crosswalk/genres.ts';
import { isFileAddress, isWebAddress } from '../crosswalk/identifier-text.ts';
import { MetadataBuilder } from '../crosswalk/metadata-builder.ts';
import { oneLine } from '../crosswalk/one-line.ts';
import { invertedPerson, orcidIn, withDetails } from '../crosswalk/person-text.ts';
import { childOf, childrenOf, descendantsOf, textOf, type XmlNode } from '../xml/read-xml.ts';

interface Datafield {
  readonly tag: string;
  /** Subfields as they were written. */
  readonly texts: (code: string) => string[];
  /** The first such subfield, on one line, without a cataloguer's closing punctuation. */
  readonly line: (code: string) => string;
}

/** A full stop after an initial or a short abbreviation belongs to the text. */
const ISBD_ENDING = /(?: ?[/:;,=]|(?<=[\p{L}\d)\]]{3})\.)$/u;

function datafieldsOf(record: XmlNode, isPunctuated: boolean): Datafield[] {
  return childrenOf(record, 'datafield').map((node) => {
    const texts = (code: string): string[] =>
      childrenOf(node, 'subfield').flatMap((subfield) =>
        subfield.attributes['code'] === code ? textOf(subfield) : [],
      );
    const line = (code: string): string => {
      const text = oneLine(texts(code)[0] ?? '');
      return isPunctuated ? text.replace(ISBD_ENDING, '') : text;
    };
    return { tag: node.attributes['tag'] ?? '', texts, line };
  });
}

/** `root` is a MARC 21 record, or holds one. */
export function readMarcxml(root: XmlNode): ParsedMetadata {
  const record = root.name === 'record' ? root : (descendantsOf(root, 'record')[0] ?? root);
  const leader = childOf(record, 'leader')?.content.find((part) => typeof part === 'string') ?? '';
  const datafields = datafieldsOf(record, !/[cn]/.test(leader.charAt(18)));
  const tagged = (...tags: string[]): Datafield[] => tags.flatMap((tag) => datafields.filter((f) => f.tag === tag));
  const lines = (code: string, ...tags: string[]): string[] => tagged(...tags).flatMap((f) => f.line(code) || []);
  const line = (code: string, ...tags: string[]): string | undefined => lines(code, ...tags)[0];
  const names = datafields.filter(({ tag }) => /^[17][01]0$/.test(tag));
  const named = (role: RegExp): Datafield[] => names.filter((name) => role.test(name.line('4') || name.line('e')));
  const genre = typeNamed([...lines('a', '655'), ...lines('b', '980'), ...lines('a', '980')]);
  const type = genre.type ?? (tagged('502').length > 0 ? 'phdthesis' : TYPE_OF_LEVEL[leader.charAt(7)]);

  const found = new MetadataBuilder();
  found.fields({
    type,
    subtype: genre.subtype,
    title: line('a', '245'),
    subtitle: line('b', '245'),
    author_list: named(/^(aut|cre|$)/i).map(personOfField),
    editor_list: named(/^ed/i).map(personOfField),
    institution: named(/^is[bs]/i)[0]?.line('a'),
    organization: named(/^sp[no]/i)[0]?.line('a'),
    abstract: tagged('520')[0]?.texts('a').join(' '),
    note: found.notes(tagged('500').flatMap((note) => note.texts('a'))).join('\n\n'),
    collaboration: tagged('710')
      .find((name) => name.line('e') === 'collaboration')
      ?.line('a'),
    eventtitle: line('a', '711', '111'),
    eventdate: line('d', '711', '111'),
    venue: line('c', '711', '111'),
    funding_list: fundingList(tagged('536').flatMap(fundingOfField)),
    edition: line('a', '250'),
    address: line('a', '264', '260'),
    publisher: line('b', '264', '260'),
    series: line('a', '490', '830'),
    school: line('c', '502'),
    license: line('u', '540') ?? line('a', '540'),
    language: line('a', '041', '546'),
    categories: line('a', '084'),
    isbn: line('a', '020') ?? line('z', '773'),
    issn: line('a', '022') ?? line('x', '773'),
  });
  found.list('keywords', lines('a', '653', '650'));
  const dates = lines('c', '264', '260');
  const fixed = childrenOf(record, 'controlfield').find(({ attributes }) => attributes['tag'] === '008');
  for (const date of [...dates, /^.{7}(\d{4})/.exec(textOf(fixed))?.[1]]) found.date(date);
  found.fields({ year: dates[0] });
  for (const host of tagged('773')) found.fields(hostFields(host, type));
  for (const number of tagged('024')) found.identifier(oneLine(number.texts('a')[0] ?? ''), number.line('2'));
  for (const link of tagged('856')) readLink(link, found);
  return found.description();
}

const TYPE_OF_LEVEL: Readonly<Record<string, EntryType>> = { a: 'incollection', b: 'article', m: 'book' };

/** A number may be a grant's, a contract's or a project's. */
function fundingOfField(note: Datafield): Partial<Funding>[] {
  const grant = note.line('c') || note.line('b') || note.line('f');
  return readFunding(note.line('a')).map((funding) => (grant ? { ...funding, grant } : funding));
}

function personOfField(name: Datafield): Person {
  const person = name.tag.endsWith('10') ? organisationNamed(name.line('a')) : invertedPerson(name.line('a'));
  const suffix = name.line('c');
  return withDetails(suffix ? { ...person, suffix } : person, {
    orcid: orcidIn([...name.texts('1'), ...name.texts('0')].join(' ')),
    affiliation: name.line('u'),
  });
}

/** Catalogues write the place in the host as text in `$g`; Invenio uses `$p`, `$v`, `$n` and `$c`. */
function hostFields(host: Datafield, type: string | undefined): JsonObject {
  const { journal: _unlabelled, ...place } = readHostCitation(host.line('g'));
  const isBook = host.line('7') ? host.line('7').endsWith('m') : type?.startsWith('in') && !host.line('x');
  return {
    [isBook ? 'booktitle' : 'journal']: host.line('t') || host.line('p'),
    volume: host.line('v'),
    number: host.line('n'),
    pages: host.line('c'),
    ...place,
  };
}

function readLink(link: Datafield, found: MetadataBuilder): void {
  const [href = ''] = link.texts('u');
  const mediaType = link.line('q');
  if (!isWebAddress(href) || /icon|thumbnail|cover/i.test(link.line('x') + link.line('3'))) return;
  const isFile = mediaType.includes('/') ? mediaType !== 'text/html' || link.line('s') : isFileAddress(href);
  if (isFile) found.file({ href, ...(mediaType.includes('/') && { mediaType }) });
  else found.page(href);
}
