import { PACKAGING_URIS } from '../../formats/packages/packagings.ts';
import { element, textElement, type Xml, type XmlContent, xmlDocument } from '../../formats/xml/write-xml.ts';
import { mapYielding } from '../../infra/event-loop.ts';
import { atomDocument, description, generator, heading, link, person, stateCategory, titleOf } from './atom.ts';
import type { SwordUrls } from './site.ts';
import { depositedFor, type FileView, type ItemView, stateUri } from './views.ts';
import { FEED_TYPE, ORE_TYPE, TERMS } from './vocabulary.ts';

/** A receipt is not the place for ten thousand links; the statement has them all. */
const FILES_IN_RECEIPT = 100;
const DATE_TIME = 'http://www.w3.org/2001/XMLSchema#dateTime';

export function sword2Entry(site: SwordUrls, item: ItemView, notes: readonly string[] = []): XmlContent {
  const [edit, media] = [site.item(item.id), site.item(item.id, 'media')];
  return [
    heading(edit, titleOf(item), item.modified),
    person('author', item.owner),
    element('atom:content', { type: 'application/zip', src: media }),
    link('edit', edit),
    link('edit-media', media),
    link('edit-media', site.item(item.id, 'media.atom'), FEED_TYPE),
    link(`${TERMS}add`, edit),
    link(`${TERMS}statement`, site.item(item.id, 'statement.atom'), FEED_TYPE),
    link(`${TERMS}statement`, site.item(item.id, 'statement.rdf'), ORE_TYPE),
    link('alternate', item.page, 'text/html'),
    item.files
      .slice(-FILES_IN_RECEIPT)
      .map((file) => link(TERMS + (file.original ? 'originalDeposit' : 'derivedResource'), file.url, file.mediaType)),
    element('sword:packaging', {}, PACKAGING_URIS[2].zip),
    element('sword:treatment', {}, [item.stateText, ...notes].join(' ')),
    description(item),
  ];
}

/** The statement lists every file, and the media feed only the content files. */
export async function fileFeed(
  site: SwordUrls,
  item: ItemView,
  part: 'statement.atom' | 'media.atom',
): Promise<string> {
  const files = item.files.filter(({ isContent }) => isContent || part === 'statement.atom');
  const entries = await mapYielding(files, (file) =>
    element(
      'atom:entry',
      {},
      heading(file.url, file.name, item.modified),
      element('atom:summary', {}, `${file.size} bytes, MD5 ${file.md5}`),
      element('atom:content', { type: file.mediaType, src: file.url }),
      link('edit-media', file.url),
      file.original && [
        element('atom:category', { scheme: TERMS, term: `${TERMS}originalDeposit`, label: 'Original deposit' }),
        element('sword:packaging', {}, file.original.packaging),
        element('sword:depositedOn', {}, file.original.depositedOn),
        depositors(item, file),
      ],
    ),
  );
  const url = site.item(item.id, part);

  // The PHP library reads only this earlier form of the state.
  const state = element(
    'sword:state',
    { href: stateUri(item.state) },
    element('sword:stateDescription', {}, item.stateText),
  );
  return atomDocument(
    site,
    'feed',
    heading(url, titleOf(item), item.modified),
    person('author', item.owner),
    generator(site),
    link('self', url),
    link('alternate', item.page, 'text/html'),
    stateCategory(item),
    state,
    entries,
  );
}

function depositors(item: ItemView, file: FileView): XmlContent {
  return [
    textElement('sword:depositedBy', file.original?.depositedBy),
    textElement('sword:depositedOnBehalfOf', depositedFor(item, file)),
  ];
}

export async function oreStatement(site: SwordUrls, item: ItemView): Promise<string> {
  const [map, aggregation] = [site.item(item.id, 'statement.rdf'), site.item(item.id)];
  const about = (uri: string, ...content: XmlContent[]): Xml =>
    element('rdf:Description', { 'rdf:about': uri }, content);
  const names = (property: string, uri: string): Xml => element(property, { 'rdf:resource': uri });
  const parts = await mapYielding(item.files, ({ url, original }) => [
    names('ore:aggregates', url),
    original && names('sword:originalDeposit', url),
  ]);
  const originals = item.files.map(
    (file) =>
      file.original &&
      about(
        file.url,
        names('sword:packaging', file.original.packaging),
        element('sword:depositedOn', { 'rdf:datatype': DATE_TIME }, file.original.depositedOn),
        depositors(item, file),
      ),
  );
  return xmlDocument(
    element(
      'rdf:RDF',
      {
        'xmlns:rdf': 'http://www.w3.org/1999/02/22-rdf-syntax-ns#',
        'xmlns:ore': 'http://www.openarchives.org/ore/terms/',
        'xmlns:sword': TERMS,
      },
      about(map, names('ore:describes', aggregation)),
      about(aggregation, names('ore:isDescribedBy', map), parts, names('sword:state', stateUri(item.state))),
      originals,
      about(stateUri(item.state), element('sword:stateDescription', {}, item.stateText)),
    ),
  );
}
