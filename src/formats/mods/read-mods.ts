import { isoDate } from '../../record/dates.ts';
import { fundingList } from '../../record/funding.ts';
import { normalRor } from '../../record/identifiers.ts';
import { organisationNamed, personNamed } from '../../record/names.ts';
import { displayName, type Person } from '../../record/people.ts';
import type { JsonObject } from '../../record/record.ts';
import type { ParsedMetadata } from '../crosswalk/crosswalk.ts';
import { MetadataBuilder, lineOf } from '../crosswalk/metadata-builder.ts';
import { typeNamed } from '../crosswalk/genres.ts';
import { isFileAddress, isWebAddress } from '../crosswalk/identifier-text.ts';
import { invertedPerson, orcidIn, peopleNamed, withDetails } from '../crosswalk/person-text.ts';
import { childOf, childrenOf, descendantsOf, textOf, type XmlNode } from '../xml/read-xml.ts';
import { MODS_NOTES } from './write-mods.ts';

/** Children whose `type` is the one given; `undefined` asks for those with none. */
function typed(parent: XmlNode | undefined, name: string, type: string | undefined): XmlNode[] {
  return childrenOf(parent, name).filter(({ attributes }) => attributes['type'] === type);
}

function under(parent: XmlNode, group: string, name: string): string[] {
  return childrenOf(parent, group).flatMap((node) => descendantsOf(node, name).map(lineOf));
}

/** `root` is `mods`, or holds one, or holds its elements directly, as the `xmlData` of EPrints' METS does. */
export function readMods(root: XmlNode): ParsedMetadata {
  const mods = root.name === 'mods' ? root : (descendantsOf(root, 'mods')[0] ?? root);
  const titleInfo = typed(mods, 'titleInfo', undefined)[0] ?? childOf(mods, 'titleInfo');
  const { type, subtype } = typeNamed(childrenOf(mods, 'genre').map(lineOf));
  const noted = Object.fromEntries(MODS_NOTES.map(([field, name]) => [field, lineOf(typed(mods, 'note', name)[0])]));
  const notes = childrenOf(mods, 'note').filter(
    ({ attributes }) => !MODS_NOTES.some(([, name]) => name === attributes['type']),
  );
  const [publisher] = under(mods, 'originInfo', 'publisher');
  const found = new MetadataBuilder();
  found.fields({
    type,
    title: titleOf(titleInfo),
    subtitle: lineOf(childOf(titleInfo, 'subTitle')),
    author_list: peopleOfRole(mods, 'author'),
    editor_list: peopleOfRole(mods, 'editor'),
    abstract: textOf(childOf(mods, 'abstract')),
    note: found.notes(notes.map(textOf).filter(Boolean)).join('\n\n'),
    publisher: Object.values(noted).includes(publisher ?? '') ? '' : publisher,
    address: under(mods, 'originInfo', 'placeTerm').at(-1),
    edition: under(mods, 'originInfo', 'edition')[0],
    language: under(mods, 'language', 'languageTerm')[0],
    series: titleOf(childOf(typed(mods, 'relatedItem', 'series')[0], 'titleInfo')),
    license: childrenOf(mods, 'accessCondition').map(licenceOf).find(Boolean),
    ...noted,
    date_accepted: isoDate(lineOf(descendantsOf(mods, 'dateOther').find(isAcceptance))),
    eventtitle: lineOf(childOf(typed(mods, 'name', 'conference')[0], 'namePart')),
    funding_list: fundingList(peopleOfRole(mods, 'funder').map((funder) => ({ funder: displayName(funder) }))),
  });
  found.fields({ subtype });
  found.list('keywords', under(mods, 'subject', 'topic'));
  const dates = ['dateIssued', 'copyrightDate', 'dateCreated'].flatMap((name) => under(mods, 'originInfo', name));
  const [host] = typed(mods, 'relatedItem', 'host');
  for (const date of [...dates, ...descendantsOf(host, 'date').map(lineOf)]) found.date(date);
  found.fields({ year: dates[0] });
  if (host) found.fields(hostFields(host, type));
  found.fields(partFields(childOf(mods, 'part')));

  const hostNumbers = ['issn', 'isbn'].flatMap((scheme) => typed(host, 'identifier', scheme));
  for (const node of [...childrenOf(mods, 'identifier'), ...hostNumbers]) {
    if (node.attributes['invalid'] !== 'yes') found.identifier(lineOf(node), node.attributes['type']);
  }
  for (const url of childrenOf(mods, 'location').flatMap((node) => childrenOf(node, 'url'))) readUrl(url, found);
  return found.description();
}

function isAcceptance({ attributes }: XmlNode): boolean {
  return /accept/i.test(attributes['type'] ?? '');
}

function titleOf(titleInfo: XmlNode | undefined): string {
  const article = lineOf(childOf(titleInfo, 'nonSort'));
  // DSpace puts the text straight into titleInfo.
  const title = lineOf(childrenOf(titleInfo).length > 0 ? childOf(titleInfo, 'title') : titleInfo);
  return article && !/['’-]$/.test(article) ? `${article} ${title}` : article + title;
}

const ROLES = { author: /^(aut|author|cre|creator)$/i, editor: /^(edt|editor)$/i, funder: /^(fnd|funder)$/i };

function peopleOfRole(mods: XmlNode, role: keyof typeof ROLES): Person[] {
  return childrenOf(mods, 'name')
    .filter((name) => {
      const terms = descendantsOf(name, 'roleTerm').map(lineOf);
      return terms.length === 0 ? role === 'author' : terms.some((term) => ROLES[role].test(term));
    })
    .flatMap((name) =>
      peopleOfName(name).map((person) =>
        withDetails(person, {
          orcid: orcidIn([...childrenOf(name, 'nameIdentifier').map(lineOf), name.attributes['valueURI']].join(' ')),
          email: lineOf(typed(name, 'nameIdentifier', 'email')[0]),
          affiliation: childrenOf(name, 'affiliation')
            .map(lineOf)
            .find((text) => !normalRor(text)),
          ror: childrenOf(name, 'affiliation').map(lineOf).map(normalRor).find(Boolean),
        }),
      ),
    );
}

function peopleOfName(name: XmlNode): readonly Person[] {
  const part = (type?: string): string => typed(name, 'namePart', type).map(lineOf).join(' ');
  if (part('family') || part('given')) return [personNamed(part('family'), part('given'), part('termsOfAddress'))];
  const whole = part() || lineOf(childOf(name, 'displayForm'));
  if (whole && name.attributes['type'] === 'corporate') return [organisationNamed(whole)];
  return whole.includes(',') && name.attributes['type'] === 'personal' ? [invertedPerson(whole)] : peopleNamed(whole);
}

function hostFields(host: XmlNode, type: string | undefined): JsonObject {
  const genre = childrenOf(host, 'genre').map(lineOf).join(' ');
  const isBook = genre ? !/periodical|journal/i.test(genre) : type?.startsWith('in');
  return {
    [isBook ? 'booktitle' : 'journal']: titleOf(childOf(host, 'titleInfo')),
    editor_list: peopleOfRole(host, 'editor'),
    publisher: under(host, 'originInfo', 'publisher')[0],
    ...partFields(childOf(host, 'part')),
  };
}

function partFields(part: XmlNode | undefined): JsonObject {
  const detail = (type: string): string => lineOf(childOf(typed(part, 'detail', type)[0], 'number'));
  const extent = (name: string): string => lineOf(childOf(childOf(part, 'extent'), name));
  return {
    volume: detail('volume'),
    number: detail('issue') || detail('number'),
    chapter: detail('chapter'),
    pages: extent('list') || [extent('start'), extent('end')].filter(Boolean).join('-'),
  };
}

function licenceOf(condition: XmlNode): string {
  return /restriction/i.test(condition.attributes['type'] ?? '')
    ? ''
    : (condition.attributes['href'] ?? lineOf(condition));
}

function readUrl(url: XmlNode, found: MetadataBuilder): void {
  const href = lineOf(url);
  const { access, note = '' } = url.attributes;
  if (!isWebAddress(href) || access === 'preview') return;
  if (access ? access !== 'raw object' : !isFileAddress(href)) found.page(href);
  else found.file({ href, ...(/^\w+\/[\w.+-]+$/.test(note) && { mediaType: note }) });
}
