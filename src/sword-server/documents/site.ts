import type { SwordVersion } from './vocabulary.ts';

export const ROOTS = { 1: '/sword-app', 2: '/sword2', 3: '/sword3' } as const;

/** One version's addresses. Clients store them, so they never change. */
export interface SwordUrls {
  readonly version: SwordVersion;
  readonly name: string;
  readonly base: string;
  readonly root: string;
  readonly service: string;
  collection(name: string): string;
  item(id: number, part?: string): string;
  file(id: number, name: string): string;
  /** A package as it was received. */
  original(id: number, sha256: string): string;
}

export function swordUrlsOf(version: SwordVersion, name: string, base: string): SwordUrls {
  const root = base + ROOTS[version];
  const item = (id: number, part?: string): string => `${root}/items/${id}${part ? `/${part}` : ''}`;
  return {
    version,
    name,
    base,
    root,
    service: `${root}/${version === 3 ? 'service-document' : 'servicedocument'}`,
    collection: (collection) => `${root}/collections/${collection}`,
    item,
    file: (id, file) => item(id, `files/${file.split('/').map(encodeURIComponent).join('/')}`),
    original: (id, sha256) => item(id, `packages/${sha256}`),
  };
}
