import { lineOf } from '../formats/crosswalk/metadata-builder.ts';
import { childOf, childrenOf, descendantsOf, type XmlNode } from '../formats/xml/read-xml.ts';
import type { Reply } from '../infra/outbound/outbound.ts';
import { absoluteHttpUrl, xmlIn } from './reply-xml.ts';
import type { Wire } from './wire.ts';

export interface RemoteCollection {
  readonly url: string;
  readonly title: string;
  readonly accepts: readonly string[];
  /** In the server's order of preference. */
  readonly packagings: readonly string[];
  readonly mediation: boolean;
  readonly policy: string;
  readonly maxUploadBytes?: number;
  /** SWORD 3's outermost service, where it takes deposits itself. */
  readonly isDefault?: boolean;
  /** arXiv's primary categories. */
  readonly categories?: readonly string[];
}

export interface Service {
  /** As the server gives it, such as `1.3`. */
  readonly version: string;
  readonly title: string;
  readonly collections: readonly RemoteCollection[];
  /** Whether it says that it honours SWORD 1's `X-No-Op`. */
  readonly noOp?: boolean;
}

type ServiceDocument = Service & { readonly nested: readonly string[] };

/** The specifications say kilobytes; DSpace (SWORD 2) and Dataverse mean bytes. */
export type SizeUnit = (version: string) => number;

const KILOBYTES: SizeUnit = () => 1024;
const MOST_NESTED_DOCUMENTS = 100;

/** The service document of SWORD 1 or 2, with the collections of the services nested in it. */
export async function discoverAtom(url: string, wire: Wire, unit = KILOBYTES): Promise<Service> {
  return withNested(await wire.read(url, undefined, (reply) => readServiceDocument(reply, unit)), wire, unit);
}

export async function withNested(
  { nested, ...service }: ServiceDocument,
  wire: Wire,
  unit = KILOBYTES,
): Promise<Service> {
  const collections = [...service.collections];
  const waiting = new Set(nested);
  for (const address of waiting) {
    if (waiting.size > MOST_NESTED_DOCUMENTS) break;
    const inner = await wire.read(address, undefined, (reply) => readServiceDocument(reply, unit));
    collections.push(...inner.collections.filter((found) => !collections.some((known) => known.url === found.url)));
    for (const deeper of inner.nested) waiting.add(deeper);
  }
  return { ...service, collections };
}

export function readServiceDocument(reply: Reply, unit = KILOBYTES): ServiceDocument | undefined {
  const root = xmlIn(reply, 'service');
  if (!root) return undefined;
  const workspaces = childrenOf(root, 'workspace');
  const collections = workspaces.flatMap((workspace) => childrenOf(workspace, 'collection'));
  const version = lineOf(descendantsOf(root, 'version')[0]) || (childOf(root, 'level') ? '1.2' : '');
  const limit = Number(lineOf(descendantsOf(root, 'maxUploadSize')[0])) * unit(version);
  return {
    version,
    title: lineOf(childOf(workspaces[0], 'title')),
    noOp: lineOf(childOf(root, 'noOp')) === 'true',
    collections: collections.flatMap((node) => {
      const url = absoluteHttpUrl(node.attributes['href'], reply.url);
      return url ? [{ url, ...describe(node), ...(limit > 0 && { maxUploadBytes: limit }) }] : [];
    }),
    nested: collections.flatMap((node) => absoluteHttpUrl(lineOf(childOf(node, 'service')), reply.url) ?? []),
  };
}

function describe(collection: XmlNode): Omit<RemoteCollection, 'url'> {
  const weight = ({ attributes }: XmlNode): number => Number(attributes['q'] ?? 1) || 0;
  const packagings = [...childrenOf(collection, 'acceptPackaging'), ...childrenOf(collection, 'formatNamespace')];
  const preferred = packagings.filter((node) => weight(node) > 0).sort((one, other) => weight(other) - weight(one));
  const categories = descendantsOf(collection, 'primary_category').flatMap(
    ({ attributes }) => attributes['term'] ?? [],
  );
  return {
    title: lineOf(childOf(collection, 'title')),
    accepts: [...new Set(childrenOf(collection, 'accept').map(lineOf))],
    packagings: [...new Set(preferred.map(lineOf))],
    mediation: lineOf(childOf(collection, 'mediation')) === 'true',
    policy: lineOf(childOf(collection, 'collectionPolicy')),
    ...(categories.length > 0 && { categories }),
  };
}

/** The collection that a person means by an address, a title or the end of an address; else why there is none. */
export function chooseCollection({ collections }: Service, wanted?: string | null): RemoteCollection | string {
  if (collections.length === 0) return 'The service document offers this account no collection.';
  const fallback = collections.find(({ isDefault }) => isDefault);
  if (fallback && !wanted) return fallback;
  const exact = collections.filter(({ url }) => !wanted || url === wanted);
  const isNamed = ({ url, title }: RemoteCollection): boolean =>
    title.toLowerCase() === wanted?.toLowerCase() || url.replace(/\/$/, '').endsWith(`/${wanted}`);
  const [chosen, ...others] = exact.length > 0 ? exact : collections.filter(isNamed);
  if (chosen && others.length === 0) return chosen;
  const problem = chosen ? 'More than one collection would do' : `There is no collection "${wanted}"`;
  const choices = collections.slice(0, 20).map(({ title, url }) => `${title} (${url})`);
  return `${problem}. Name one of: ${choices.join(', ')}.`;
}
