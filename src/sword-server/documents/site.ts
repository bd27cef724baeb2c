import type { SwordVersion } from './vocabulary.ts';

export const ROOTS = { 1: '/sword-app', 2: '/sword2', 3: '/sword3' } as const;

/** One version's addresses. Clients store them, so they never change. */
export class SwordUrls {
  readonly root: string;
  readonly service: string;
  readonly staging: string;

  constructor(
    readonly version: SwordVersion,
    readonly name: string,
    readonly base: string,
  ) {
    this.root = base + ROOTS[version];
    this.service = `${this.root}/${version === 3 ? 'service-document' : 'servicedocument'}`;
    this.staging = `${this.root}/staging`;
  }

  collection(name: string): string {
    return `${this.root}/collections/${name}`;
  }

  item(id: number, part?: string): string {
    return `${this.root}/items/${id}${part ? `/${part}` : ''}`;
  }

  file(id: number, name: string): string {
    return this.item(id, `files/${name.split('/').map(encodeURIComponent).join('/')}`);
  }

  upload(id: string): string {
    return `${this.root}/uploads/${id}`;
  }
}
