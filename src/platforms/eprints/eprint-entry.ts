import { lineOf } from '../../formats/crosswalk/metadata-builder.ts';
import { EP3_MEDIA_TYPE, ep3DataOf } from '../../formats/ep3-xml/ep3-data.ts';
import { readEprint } from '../../formats/ep3-xml/read-ep3.ts';
import { childOf, childrenOf, type XmlNode } from '../../formats/xml/read-xml.ts';
import type { Reply } from '../../infra/outbound/outbound.ts';
import type { BibRecord, JsonObject } from '../../record/record.ts';
import { undefinedOn } from '../../sword-client/deposit-fault.ts';
import { type AtomReceipt, readReceipt } from '../../sword-client/receipt.ts';
import { xmlIn } from '../../sword-client/reply-xml.ts';
import { lastSegment, statesIn } from '../../sword-client/statement.ts';
import type { Endpoint, RemoteItem, RemoteStatus } from '../platform.ts';
import { notOffered, siteUrl } from './eprints-site.ts';
import { comparable } from './local-fields.ts';

export const ATOM = 'application/atom+xml';

export interface EprintEntry extends AtomReceipt {
  readonly remote: RemoteItem;
  readonly status: RemoteStatus;
  /** Each creator's id, which is usually an e-mail address. */
  readonly creatorIds: readonly string[];
}

export const IN_REVIEW: RemoteStatus = { state: 'submitted', message: 'The item is in review.' };

const STATES: Readonly<Record<string, RemoteStatus>> = {
  inbox: {
    state: 'needs_attention',
    message:
      "The item is back in the depositor's work area in EPrints; the editor's reason went to that account by e-mail.",
  },
  buffer: IN_REVIEW,
  archive: { state: 'published', message: '' },
  deletion: { state: 'withdrawn', message: 'The item has been retired.' },
};

export function eprintEntry(receipt: AtomReceipt | undefined): EprintEntry | undefined {
  const id = /\/id\/eprint\/(\d+)$/.exec(receipt?.id ?? '')?.[1];
  const [state] = receipt ? statesIn(receipt.entry) : [];
  if (!receipt || !id || !state) return undefined;
  const name = lastSegment(state.term);
  const status = Object.hasOwn(STATES, name) ? STATES[name] : undefined;
  return {
    ...receipt,
    remote: { id, links: {} },
    // A site may add stages of its own.
    status: {
      ...(status ?? { state: 'submitted', message: state.text }),
      ...(name === 'archive' && { url: receipt.links.page ?? receipt.links.edit }),
    },
    creatorIds: childrenOf(receipt.entry, 'author').map((author) => lineOf(childOf(author, 'email'))),
  };
}

export function readEprintEntry(reply: Reply): EprintEntry | undefined {
  return eprintEntry(readReceipt(reply));
}

/** It is relative to the collection's address, so that it follows a repository that moves. */
export function eprintUrl({ id }: RemoteItem, { collection }: Endpoint): string {
  return new URL(`eprint/${id}`, collection.url).href;
}

export function fetchEntry(remote: RemoteItem, to: Endpoint): Promise<EprintEntry> {
  return to.wire.read(eprintUrl(remote, to), ATOM, readEprintEntry);
}

function eprintIn(reply: Reply): XmlNode | undefined {
  return childOf(xmlIn(reply, 'eprints'), 'eprint');
}

/** Undefined for an account that is not staff. */
export function fetchEprint(remote: RemoteItem, to: Endpoint): Promise<XmlNode | undefined> {
  return to.wire.read(eprintUrl(remote, to), EP3_MEDIA_TYPE, eprintIn).catch(undefinedOn(403, 406, 415));
}

export async function fetchFields(remote: RemoteItem, to: Endpoint): Promise<JsonObject | undefined> {
  const eprint = await fetchEprint(remote, to);
  return eprint && comparable(ep3DataOf(eprint));
}

/** Anyone may read a published eprint's XML, but only at its REST address. */
export async function fetchRecord(remote: RemoteItem, to: Endpoint): Promise<BibRecord | undefined> {
  const eprint =
    (await fetchEprint(remote, to)) ??
    (await to.wire.read(siteUrl(`rest/eprint/${remote.id}.xml`, to), undefined, eprintIn).catch(notOffered));
  return eprint && readEprint(eprint).record;
}
