import { createHash } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { element, type Xml, xmlDocument } from '../../../src/formats/xml/write-xml.ts';

export interface Received {
  readonly method: string;
  readonly path: string;
  readonly query: URLSearchParams;
  readonly headers: IncomingHttpHeaders;
  readonly rawHeaders: string[];
  readonly body: Buffer;
}

export interface Answer {
  readonly status: number;
  readonly type?: string;
  readonly body?: string;
  readonly headers?: Record<string, string>;
  readonly lengthTwice?: boolean;
}

/** How one platform answers. */
export interface Behaviour {
  /** Where it is not the name in the table, as for a second version of one platform. */
  readonly platform?: string;
  readonly entrance: string;
  readonly username?: string;
  readonly password?: string;
  readonly authorization?: string;
  /** The options that a target needs before it can deposit. */
  readonly options?: object;
  /** Requests that only start a session. They are left out of the record, as they are of a delivery's log. */
  readonly signsIn?: (request: Received) => boolean;
  /** Requests to a part of the server that has its own way of signing in. */
  readonly checksOwnSession?: (request: Received) => boolean;
  readonly creates: (request: Received) => boolean;
  answer(request: Received, store: RemoteStore): Answer | Promise<Answer>;
  /** The answer to wrong or missing credentials, where that is not 401. */
  stranger?(request: Received, store: RemoteStore): Answer | undefined;
}

export type Verdict = 'draft' | 'review' | 'changes' | 'published' | 'rejected' | 'withdrawn';

export interface Stored {
  id: string;
  marker: string;
  title: string;
  /** On whose behalf it came; `''` for the account itself. */
  owner: string;
  state: Verdict;
  comment: string;
  fields: Record<string, any>;
  files: Record<string, Buffer>;
  /** What is stored about each file, such as who may read it. */
  documents?: Record<string, Record<string, string>>;
  changedAt: Date;
}

/** What a stand-in holds, in the order of the latest change. */
export class RemoteStore {
  readonly base: string;
  readonly options: {
    open?: boolean;
    staff?: boolean;
    maxUploadBytes?: number;
    hasNoApi?: boolean;
    server?: { doublesLinks: boolean };
  };
  /** Files that belong to no item yet. */
  readonly uploads = new Map<string, Buffer>();
  readonly #items = new Map<string, Stored>();
  #made = 0;

  constructor(base: string, options: RemoteStore['options']) {
    this.base = base;
    this.options = options;
  }

  /** The state of a deposit that is complete. */
  get arrival(): Verdict {
    return this.options.open ? 'published' : 'review';
  }

  add(item: Partial<Stored>, idOf: (serial: number) => string = String): Stored {
    const blank = { marker: '', title: '', owner: '', state: this.arrival, comment: '', fields: {}, files: {} };
    return this.change({ ...blank, id: idOf(++this.#made), changedAt: new Date() }, item);
  }

  change(item: Stored, change: Partial<Stored> = {}): Stored {
    this.remove(item);
    this.#items.set(item.id, Object.assign(item, change, { changedAt: new Date() }));
    return item;
  }

  remove(item: Stored): void {
    this.#items.delete(item.id);
  }

  /** By its id, or by an address that ends with it. */
  find(id = ''): Stored | undefined {
    return this.#items.get(id) ?? this.#items.get(id.split('/').at(-1)!);
  }

  all(): Stored[] {
    return [...this.#items.values()];
  }
}

export const ATOM = { xmlns: 'http://www.w3.org/2005/Atom' };
export const SWORD = 'http://purl.org/net/sword/';

export function page(status: number, title: string): Answer {
  const body = `<!DOCTYPE HTML>\n<html><head><title>${status} ${title}</title></head><body></body></html>\n`;
  return { status, type: 'text/html; charset=iso-8859-1', body };
}

export function xml(status: number, root: Xml, headers?: Answer['headers'], type = 'application/atom+xml'): Answer {
  return { status, type, body: xmlDocument(root), headers };
}

export function swordError(status: number, name: string, summary: string, ...more: Xml[]): Answer {
  const attributes = { ...ATOM, 'xmlns:sword': SWORD, href: `${SWORD}error/${name}` };
  const root = element('sword:error', attributes, element('title', {}, 'ERROR'), element('summary', {}, summary), more);
  return xml(status, root, {}, 'application/xml');
}

export function link(rel: string, href: string, type?: string): Xml {
  return element('link', { rel, href, type });
}

export function md5(bytes: Buffer): string {
  return createHash('md5').update(bytes).digest('hex');
}

/** Hex only, as the real servers have it. */
export function checksumError({ headers, body }: Received): Answer | undefined {
  const sent = headers['content-md5'];
  return sent && sent !== md5(body)
    ? swordError(412, 'ErrorChecksumMismatch', 'The MD5 digest does not match.')
    : undefined;
}

export function filenameOf({ headers }: Pick<Received, 'headers'>): string {
  return /filename="?([^";]+)/.exec(headers['content-disposition'] ?? '')?.[1] ?? '';
}

export function markerIn(text: string): string {
  return /urn:uuid:[\da-f-]{36}/.exec(text)?.[0] ?? '';
}

export function json(status: number, value: unknown, headers?: Answer['headers']): Answer {
  return { status, type: 'application/json', body: JSON.stringify(value), headers };
}
