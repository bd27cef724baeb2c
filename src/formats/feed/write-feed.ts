import { displayName, type Person } from '../../record/people.ts';
import { type BibRecord, fieldText, fullTitleOf, keywordsOf } from '../../record/record.ts';
import type { ItemLinks } from '../crosswalk/crosswalk.ts';
import { orcidIn, peopleIn } from '../crosswalk/person-text.ts';
import { dcTermsElements } from '../dublin-core/dublin-core.ts';
import { dcStatements, DCTERMS_NAMESPACE } from '../dublin-core/statements.ts';
import { element, textElement, type Xml } from '../xml/write-xml.ts';
import { ATOM_NAMESPACE } from './read-feed-entry.ts';

export interface FeedEntry {
  readonly id: string;
  readonly updated: Date;
  readonly record: BibRecord;
  readonly links: ItemLinks;
}

export interface Feed {
  readonly url: string;
  readonly title: string;
  /** Feed readers show this as the author of entries that have none. */
  readonly publisher: string;
  readonly homePage: string;
  readonly updated: Date;
  readonly entries: readonly FeedEntry[];
}

/** Feed readers show the Atom elements; the Dublin Core beside them lets a harvester rebuild the record. */
export function writeFeed(feed: Feed): Xml {
  return element(
    'feed',
    { xmlns: ATOM_NAMESPACE, 'xmlns:dcterms': DCTERMS_NAMESPACE },
    element('id', {}, feed.url),
    element('title', {}, feed.title),
    element('updated', {}, feed.updated.toISOString()),
    element('author', {}, element('name', {}, feed.publisher)),
    element('link', { rel: 'self', type: 'application/atom+xml', href: feed.url }),
    element('link', { rel: 'alternate', type: 'text/html', href: feed.homePage }),
    feed.entries.map(entryElement),
  );
}

function entryElement({ id, updated, record, links }: FeedEntry): Xml {
  return element(
    'entry',
    {},
    element('id', {}, id),
    element('title', {}, fullTitleOf(record) || 'Untitled'),
    element('updated', {}, updated.toISOString()),
    peopleIn(record, 'author').map(authorElement),
    textElement('summary', fieldText(record, 'abstract')),
    keywordsOf(record).map((term) => element('category', { term })),
    element('link', { rel: 'alternate', type: 'text/html', href: links.landingPage }),
    links.files?.map(({ href, name, mediaType, size }) =>
      element('link', { rel: 'enclosure', href, title: name, type: mediaType, length: size }),
    ),
    dcTermsElements(dcStatements(record, links).filter(({ term }) => term !== 'abstract')),
  );
}

function authorElement(person: Person): Xml {
  const orcid = orcidIn(person.orcid ?? '');
  return element(
    'author',
    {},
    element('name', {}, displayName(person)),
    textElement('uri', orcid && `https://orcid.org/${orcid}`),
  );
}
