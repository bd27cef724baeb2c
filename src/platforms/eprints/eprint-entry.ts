import { lineOf } from '../../formats/crosswalk/metadata-builder.ts';
import { EP3_MEDIA_TYPE, ep3DataOf } from '../../formats/ep3-xml/ep3-data.ts';
import { childOf, childrenOf } from '../../formats/xml/read-xml.ts';
import type { Reply } from '../../infra/outbound/outbound.ts';
import type { JsonObject } from '../../record/record.ts';
import { undefinedOn } from '../../sword-client/deposit-fault.ts';
import { type AtomReceipt, readReceipt } from '../../sword-client/receipt.ts';
import { xmlIn } from '../../sword-client/reply-xml.ts';
import { lastSegment, statesIn } from '../../sword-client/statement.ts';
import type { Endpoint, RemoteItem, RemoteStatus } from '../platform.ts';

export const ATOM = 'application/atom+xml';

export interface EprintEntry extends AtomReceipt {
  readonly remote: RemoteItem;
  readonly status: RemoteStatus;
  /** Each creator's id, which is usually an e-mail address. */
  readonly creatorIds: readonly string[];
}

const STATES: Readonly<Record<string, RemoteStatus>> = {
  inbox: {
    state: 'needs_attention',
    message:
      "The item is back in the depositor's work area in EPrints; the editor's reason went to that account by e-mail.",
  },
  buffer: { state: 'submitted', message: 'The item is in review.' },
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

/** Made from the collection's address, so that it follows a repository that moves. */
export function eprintUrl({ id }: RemoteItem, { collection }: Endpoint): string {
  return new URL(`eprint/${id}`, collection.url).href;
}

export function fetchEntry(remote: RemoteItem, to: Endpoint): Promise<EprintEntry> {
  return to.wire.read(eprintUrl(remote, to), ATOM, readEprintEntry);
}

/** Undefined for an account that is not staff. */
export function fetchFields(remote: RemoteItem, to: Endpoint): Promise<JsonObject | undefined> {
  const read = (reply: Reply): JsonObject | undefined => {
    const eprint = childOf(xmlIn(reply, 'eprints'), 'eprint');
    return eprint && ep3DataOf(eprint);
  };
  return to.wire.read(eprintUrl(remote, to), EP3_MEDIA_TYPE, read).catch(undefinedOn(403, 406, 415));
}
