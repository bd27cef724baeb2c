import { acceptedDate, issuedDate } from '../../record/dates.ts';
import { namesIn } from '../../record/field-definitions.ts';
import { genreOf } from '../../record/genre.ts';
import { normalRor } from '../../record/identifiers.ts';
import { givenNames, invertedName, type PeopleField, type Person } from '../../record/people.ts';
import { type BibRecord, fieldText, fullTitleOf, keywordsOf } from '../../record/record.ts';
import { hostCitation } from '../crosswalk/citation.ts';
import { fullTextLinks, issuerOf, type ItemLinks, pageLinks, schemaLocation } from '../crosswalk/crosswalk.ts';
import { genreTerms } from '../crosswalk/genres.ts';
import { isWebAddress, standardNumbers } from '../crosswalk/identifier-text.ts';
import { labelledNotes, moreAuthorsNote, NOTED_FIELDS } from '../crosswalk/labelled-notes.ts';
import { orcidIn, peopleIn } from '../crosswalk/person-text.ts';
import { element, textElement, type Xml, type XmlAttributes } from '../xml/write-xml.ts';

export const MODS_NAMESPACE = 'http://www.loc.gov/mods/v3';
export const MODS_SCHEMA = 'http://www.loc.gov/standards/mods/v3/mods-3-7.xsd';

export const MODS_NOTES = namesIn('modsNote');

/** A collaboration or an event could be a `name`, but importers take every name for an author. */
const IN_PLAIN_NOTES = NOTED_FIELDS.filter((field) => field !== 'date_accepted' && field !== 'funding_list');

/**
 * `whole` is for DSpace, whose stock crosswalk reads only the first part of a name, no subtitle,
 * and the host only as a citation.
 */
export type ModsStyle = 'parts' | 'whole';

export function writeMods(record: BibRecord, links: ItemLinks = {}, style: ModsStyle = 'parts'): Xml {
  const field = (name: string): string => fieldText(record, name);
  const people = (role: PeopleField): Xml[] => peopleIn(record, role).map((person) => nameOf(person, role, style));
  return element(
    'mods',
    { xmlns: MODS_NAMESPACE, version: '3.7', ...schemaLocation(MODS_NAMESPACE, MODS_SCHEMA) },
    style === 'whole' ? titleInfo(fullTitleOf(record)) : titleInfo(field('title'), field('subtitle')),
    people('author'),
    people('editor'),
    element('typeOfResource', {}, ['dataset', 'software'].includes(genreOf(record)) ? 'software, multimedia' : 'text'),
    element('genre', {}, genreTerms(record).label),
    group('originInfo', {}, [
      group('place', {}, [textElement('placeTerm', field('address'), { type: 'text' })]),
      textElement('publisher', issuerOf(record)),
      textElement('dateIssued', issuedDate(record), { encoding: 'w3cdtf' }) ?? textElement('dateIssued', field('year')),
      textElement('dateOther', acceptedDate(record), { type: 'accepted', encoding: 'w3cdtf' }),
      textElement('edition', field('edition')),
    ]),
    group('language', {}, [textElement('languageTerm', field('language'))]),
    textElement('abstract', field('abstract')),
    textElement('note', field('note')),
    [...moreAuthorsNote(record), ...labelledNotes(record, IN_PLAIN_NOTES)].map((note) => element('note', {}, note)),
    labelledNotes(record, ['funding_list']).map((note) => element('note', { type: 'funding' }, note)),
    MODS_NOTES.map(([name, type]) => textElement('note', field(name), { type })),
    keywordsOf(record).map((keyword) => element('subject', {}, element('topic', {}, keyword))),
    host(record, style),
    group('relatedItem', { type: 'series' }, [titleInfo(field('series'))]),
    standardNumbers(record).map(([type, value]) => element('identifier', { type }, value)),
    links.identifiers?.map((id) => element('identifier', { type: isWebAddress(id) ? 'uri' : 'urn' }, id)),
    location(record, links),
    textElement('accessCondition', field('license'), { type: 'use and reproduction' }),
  );
}

/** An element that is written only when it has children. */
function group(name: string, attributes: XmlAttributes, children: readonly (Xml | undefined)[]): Xml | undefined {
  return children.some(Boolean) ? element(name, attributes, children) : undefined;
}

function titleInfo(title: string, subtitle?: string): Xml | undefined {
  return group('titleInfo', {}, [textElement('title', title), textElement('subTitle', subtitle)]);
}

function nameOf(person: Person, role: PeopleField, style: ModsStyle): Xml {
  const orcid = orcidIn(person.orcid ?? '');
  return element(
    'name',
    { type: person.corporate ? 'corporate' : 'personal' },
    person.corporate || style === 'whole'
      ? element('namePart', {}, invertedName(person))
      : [
          textElement('namePart', person.last, { type: 'family' }),
          textElement('namePart', givenNames(person), { type: 'given' }),
          textElement('namePart', person.suffix, { type: 'termsOfAddress' }),
        ],
    textElement('nameIdentifier', orcid && `https://orcid.org/${orcid}`, { type: 'orcid' }),
    textElement('nameIdentifier', person.email, { type: 'email' }),
    textElement('affiliation', person.affiliation),
    textElement('affiliation', normalRor(person.ror ?? '')),
    element('role', {}, element('roleTerm', { type: 'text', authority: 'marcrelator' }, role)),
  );
}

function host(record: BibRecord, style: ModsStyle): Xml | undefined {
  const journal = fieldText(record, 'journal');
  const title = journal || fieldText(record, 'booktitle');
  const detail = (type: string, field: string): Xml | undefined =>
    group('detail', { type }, [textElement('number', fieldText(record, field))]);
  const part = group('part', {}, [
    detail('volume', 'volume'),
    detail('issue', 'number'),
    detail('chapter', 'chapter'),
    group('extent', { unit: 'pages' }, [textElement('list', fieldText(record, 'pages'))]),
    style === 'whole' ? textElement('text', hostCitation(record)) : undefined,
  ]);
  if (!title) return part;
  const genre = element('genre', { authority: 'marcgt' }, journal ? 'periodical' : 'book');
  return element('relatedItem', { type: 'host' }, titleInfo(title), genre, part);
}

function location(record: BibRecord, links: ItemLinks): Xml | undefined {
  return group('location', {}, [
    ...pageLinks(record)
      .filter(isWebAddress)
      .map((url) => element('url', {}, url)),
    textElement('url', links.landingPage, { access: 'object in context', usage: 'primary display' }),
    ...fullTextLinks(record, links).map(({ href, name, mediaType }) =>
      element('url', { access: 'raw object', displayLabel: name, note: mediaType }, href),
    ),
  ]);
}
