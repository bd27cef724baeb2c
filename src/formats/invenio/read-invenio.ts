import { fundingList } from '../../record/funding.ts';
import { normalRor } from '../../record/identifiers.ts';
import { standardLicence } from '../../record/licences.ts';
import { organisationNamed, personNamed } from '../../record/names.ts';
import type { Person } from '../../record/people.ts';
import { type JsonObject, valueText } from '../../record/record.ts';
import { readHostCitation } from '../crosswalk/citation.ts';
import type { ParsedMetadata } from '../crosswalk/crosswalk.ts';
import { typeNamed } from '../crosswalk/genres.ts';
import { MetadataBuilder } from '../crosswalk/metadata-builder.ts';
import { withDetails } from '../crosswalk/person-text.ts';
import { languageOf } from '../hal-tei/codes.ts';
import { publisherDoi } from './document-fields.ts';
import { listAt, objectAt, paragraphsIn, textAt } from './document.ts';
import { RESOURCE_TYPES } from './vocabularies.ts';
import { PUBLISHED_IN } from './write-invenio.ts';

/** Reads a record as Invenio's API gives it. A DOI that the site minted is left out, since it names this copy. */
export function readInvenio(document: JsonObject): ParsedMetadata {
  const builder = new MetadataBuilder();
  const metadata = objectAt(document, 'metadata');
  const custom = (name: string, part: string): string => textAt(document, 'custom_fields', `${name}:${name}`, part);
  const typed = (list: string, id: string): JsonObject[] =>
    listAt(metadata, list).filter((entry) => textAt(entry, 'type', 'id') === id);
  const described = (id: string): string[] =>
    typed('additional_descriptions', id).flatMap((entry) => paragraphsIn(textAt(entry, 'description')));
  const isEditor = (entry: JsonObject): boolean => textAt(entry, 'role', 'id') === 'editor';
  const creators = listAt(metadata, 'creators');
  const [rights] = listAt(metadata, 'rights');

  // The notes come first, because a note on funding has ids that the site's own field could not take.
  const notes = builder.notes(described('other'));
  const host = notes.find((note) => note.startsWith(PUBLISHED_IN));
  builder.fields({
    ...typeOf(textAt(metadata, 'resource_type', 'id'), custom('thesis', 'type')),
    title: textAt(metadata, 'title'),
    subtitle: textAt(typed('additional_titles', 'subtitle')[0], 'title'),
    author_list: creators.filter((entry) => !isEditor(entry)).map(personOf),
    editor_list: [...creators, ...listAt(metadata, 'contributors')].filter(isEditor).map(personOf),
    abstract: paragraphsIn(textAt(metadata, 'description')).join('\n\n'),
    language: valueText(
      listAt(metadata, 'languages').map((term) => languageOf(textAt(term, 'id')) ?? textAt(term, 'id')),
    ),
    journal: custom('journal', 'title'),
    volume: custom('journal', 'volume'),
    number: custom('journal', 'issue'),
    pages: custom('journal', 'pages') || custom('imprint', 'pages'),
    issn: custom('journal', 'issn'),
    booktitle: custom('imprint', 'title'),
    isbn: custom('imprint', 'isbn'),
    address: custom('imprint', 'place'),
    edition: custom('imprint', 'edition'),
    eventtitle: custom('meeting', 'title'),
    eventdate: custom('meeting', 'dates'),
    venue: custom('meeting', 'place'),
    school: custom('thesis', 'university'),
    publisher: textAt(metadata, 'publisher') === custom('thesis', 'university') ? '' : textAt(metadata, 'publisher'),
    series: described('series-information').join('; '),
    date_accepted: textAt(typed('dates', 'accepted')[0], 'date').slice(0, 10),
    note: notes.filter((note) => note !== host).join('; '),
    doi: publisherDoi(document),
    license: standardLicence(textAt(rights, 'id') || textAt(rights, 'link') || textAt(rights, 'title', 'en')),
    funding_list: fundingList(
      listAt(metadata, 'funding').map((entry) => ({
        funder: textAt(entry, 'funder', 'name'),
        funder_id: normalRor(textAt(entry, 'funder', 'id')),
        grant: textAt(entry, 'award', 'number'),
      })),
    ),
  });
  if (host) builder.fields(readHostCitation(host.slice(PUBLISHED_IN.length)));
  builder.date(textAt(metadata, 'publication_date'));
  builder.list(
    'keywords',
    listAt(metadata, 'subjects').map((entry) => textAt(entry, 'subject')),
  );
  for (const entry of listAt(metadata, 'identifiers'))
    builder.identifier(textAt(entry, 'identifier'), textAt(entry, 'scheme'));
  const linked = (relation: string): string[] =>
    listAt(metadata, 'related_identifiers')
      .filter((entry) => entry['scheme'] === 'url' && textAt(entry, 'relation_type', 'id') === relation)
      .map((entry) => textAt(entry, 'identifier'));
  const [url, urllink] = linked('isdescribedby');
  builder.fields({ url, urllink, pdflink: linked('isvariantformof')[0] });
  return builder.description();
}

function typeOf(id: string, thesisType: string): JsonObject {
  const genre = Object.entries(RESOURCE_TYPES).find(([, known]) => known === id)?.[0];
  if (genre === 'phdthesis' && typeNamed([thesisType]).type === 'mastersthesis') return { type: 'mastersthesis' };
  if (genre && genre !== 'preprint') return { type: genre };
  const { type = 'misc', subtype } = typeNamed([id.replace(/^publication-/, '')]);
  return { type, subtype };
}

function personOf(entry: JsonObject): Person {
  const who = objectAt(entry, 'person_or_org');
  const [given = '', suffix] = textAt(who, 'given_name').split(', ');
  const family = textAt(who, 'family_name');
  const affiliations = listAt(entry, 'affiliations');
  return withDetails(family ? personNamed(family, given, suffix) : organisationNamed(textAt(who, 'name')), {
    orcid: textAt(
      listAt(who, 'identifiers').find(({ scheme }) => scheme === 'orcid'),
      'identifier',
    ),
    affiliation: affiliations
      .map((affiliation) => textAt(affiliation, 'name'))
      .filter(Boolean)
      .join('; '),
    ror: normalRor(textAt(affiliations[0], 'id')),
  });
}
