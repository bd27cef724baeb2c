import { PACKAGING_URIS } from '../../formats/packages/packagings.ts';
import { element, type Xml, type XmlContent, xmlDocument } from '../../formats/xml/write-xml.ts';
import type { Collection } from '../../repository/collections/collection.ts';
import { generator, namespacesOf } from './atom.ts';
import type { SwordUrls } from './site.ts';
import { type ServiceView, textsOf } from './views.ts';
import { APP, ARXIV, ENTRY_TYPE } from './vocabulary.ts';

/** For SWORD 1 and 2. One document serves both 1.2 and 1.3, whose elements differ in name. */
export function atomServiceDocument(site: SwordUrls, service: ServiceView): string {
  const isFirst = site.version === 1;
  const document = element(
    'service',
    { xmlns: APP, ...namespacesOf(site) },
    element('sword:version', {}, isFirst ? '1.3' : '2.0'),
    isFirst && [element('sword:level', {}, 1), element('sword:verbose', {}, 'true'), element('sword:noOp', {}, 'true')],
    isFirst && generator(site),
    element('sword:maxUploadSize', {}, Math.max(1, Math.floor(service.maxFileBytes / 1024))),
    element(
      'workspace',
      {},
      element('atom:title', {}, site.name),
      service.collections.map((collection) => {
        const { title, description, policy, treatment } = textsOf(collection);
        return element(
          'collection',
          { href: site.collection(collection.name) },
          element('atom:title', {}, title),
          element('accept', {}, '*/*'),
          isFirst ? firstAccepts() : secondAccepts(),
          element('sword:collectionPolicy', {}, policy),
          element('dcterms:abstract', {}, description),
          element('sword:mediation', {}, String(service.mediation)),
          element('sword:treatment', {}, treatment),
          categories(collection),
        );
      }),
    ),
  );
  return xmlDocument(document);
}

function firstAccepts(): XmlContent {
  const packagings = Object.values(PACKAGING_URIS[1]);
  return [
    ['application/zip', ENTRY_TYPE].map((type) => element('accept', {}, type)),
    packagings.map((uri, rank) => element('sword:acceptPackaging', { q: (1 - rank / 10).toFixed(1) }, uri)),
    element('sword:formatNamespace', {}, PACKAGING_URIS[1].mets),
  ];
}

function secondAccepts(): XmlContent {
  return [
    element('accept', { alternate: 'multipart-related' }, '*/*'),
    Object.values(PACKAGING_URIS[2]).map((uri) => element('sword:acceptPackaging', {}, uri)),
  ];
}

/** If a category term is a URI, its scheme is the part up to the last slash. */
export function schemeOf(term: string): string | undefined {
  return /^\w+:.*\//.exec(term)?.[0];
}

/** arXiv described one way to list primary categories in 2008, and has used another since; clients know either. */
function categories({ categories: all, primary_categories: primary }: Collection): XmlContent {
  const listed = (name: string, terms: readonly string[]): Xml[] =>
    terms.map((term) => element(name, { term, scheme: schemeOf(term) }));
  return [
    all.length > 0 &&
      element('categories', { fixed: 'yes' }, listed('atom:category', [...new Set([...all, ...primary])])),
    primary.length > 0 && [
      element(
        'arxiv:primary_categories',
        { 'xmlns:arxiv': ARXIV, fixed: 'yes' },
        listed('arxiv:primary_category', primary),
      ),
      element(
        'arxiv:primary_category',
        { 'xmlns:arxiv': ARXIV.slice(0, -1), fixed: 'yes' },
        listed('atom:category', primary),
      ),
    ],
  ];
}
