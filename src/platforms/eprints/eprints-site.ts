import { childOf, childrenOf, descendantsOf, type XmlNode } from '../../formats/xml/read-xml.ts';
import { asFault } from '../../sword-client/deposit-fault.ts';
import { xmlIn } from '../../sword-client/reply-xml.ts';
import { discoverAtom, type Service } from '../../sword-client/service-document.ts';
import type { Wire } from '../../sword-client/wire.ts';
import type { Endpoint } from '../platform.ts';

export interface SiteField {
  readonly isList: boolean;
  /** It has parts, as a name does, so plain text does not fit. */
  readonly isCompound: boolean;
  /** For a field that takes only certain values, such as subject ids. */
  readonly choices?: ReadonlySet<string>;
}

/** What one installation of EPrints, and our account at it, can do. */
export interface Site {
  /** An eprint's fields. Undefined if the site does not publish its schema. */
  readonly fields?: ReadonlyMap<string, SiteField>;
  readonly isEditor: boolean;
}

export const UNKNOWN_SITE: Site = { isEditor: false };
export const REVIEW_PAGE = 'cgi/users/home?screen=Review';
const TEMPORARY = [408, 429, 502, 503, 504];

type EprintsService = Service & { readonly site?: Site };

export async function discoverEprints({ url }: { url: string }, wire: Wire): Promise<EprintsService> {
  const service = await discoverAtom(url, wire);
  const collection = service.collections.find((one) => one.url.endsWith('/id/contents'));
  if (!collection) return service;
  const fields = await wire
    .read(siteUrl('cgi/schema', { collection }), undefined, (reply) => fieldsIn(xmlIn(reply, 'schema')))
    .catch(notOffered);
  const review = await wire
    .read(siteUrl(REVIEW_PAGE, { collection }), undefined, ({ body }) => body.toString())
    .catch(notOffered);
  return { ...service, site: { fields, isEditor: isReviewPage(review ?? '') } };
}

export function siteOf({ service }: Endpoint): Site {
  return (service as EprintsService).site ?? UNKNOWN_SITE;
}

/** Made from the collection's address, so that it follows a repository that moves, or that has a path of its own. */
export function siteUrl(path: string, { collection }: Pick<Endpoint, 'collection'>): string {
  return new URL(`../${path}`, collection.url).href;
}

/** Any other account gets an error page, with the status 200. */
export function isReviewPage(html: string): boolean {
  return /<input\b[^>]*\bvalue="Review"/.test(html) && html.includes('name="screen"');
}

/** For `catch`. A site may turn off any page that is not part of SWORD, and must still get its deposits. */
export function notOffered(error: unknown): undefined {
  const { status } = asFault(error).details;
  if (status === undefined || TEMPORARY.includes(status)) throw error;
  return undefined;
}

function fieldsIn(schema: XmlNode | undefined): Map<string, SiteField> | undefined {
  const types = new Map(childrenOf(schema).map((type) => [type.attributes['name'], type]));
  const elements = childrenOf(childOf(types.get('dataset_eprint'), 'all'), 'element');
  const fields = elements.map((field): [string, SiteField] => {
    const [item] = descendantsOf(field, 'element');
    const type = types.get((item ?? field).attributes['type'] ?? '');
    const choices = descendantsOf(type, 'enumeration').map(({ attributes }) => attributes['value'] ?? '');
    const shape = { isList: item !== undefined, isCompound: type?.name === 'complexType' };
    return [field.attributes['name'] ?? '', { ...shape, ...(choices.length > 0 && { choices: new Set(choices) }) }];
  });
  return fields.length > 0 ? new Map(fields) : undefined;
}
