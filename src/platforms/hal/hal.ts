import { lineOf } from '../../formats/crosswalk/metadata-builder.ts';
import { childOf } from '../../formats/xml/read-xml.ts';
import type { Reply } from '../../infra/outbound/outbound.ts';
import { asFault, DepositFault } from '../../sword-client/deposit-fault.ts';
import { onBehalfOfHeader } from '../../sword-client/mediation.ts';
import { SWORD_PACKAGINGS } from '../../sword-client/packagings.ts';
import { locationOf, readReceipt } from '../../sword-client/receipt.ts';
import { xmlIn } from '../../sword-client/reply-xml.ts';
import { discoverAtom } from '../../sword-client/service-document.ts';
import { acknowledged } from '../../sword-client/wire.ts';
import { withEntryNames } from '../../sword-client/zip.ts';
import { reportingUnplaced } from '../local-fields.ts';
import { needsAmong, packagingNeeds } from '../needs.ts';
import type { Endpoint, OutgoingFile, Platform, Receipt, RemoteItem, RemoteStatus } from '../platform.ts';
import { goneIfSays, SUBMITTED } from '../remote-status.ts';
import { fetchDomains, fetchPublicFiles, fetchPublicRecord, isDomain, searchForPaper } from './search-api.ts';
import { check, fields, type HalOptions, options, packageOf, PLACES } from './tei-deposit.ts';

const HAL_ID = /\b[a-z][a-z0-9_-]*-\d{8}/;
const UNKNOWN_ID = /Paper Id can not be found/;
const STATES: Readonly<Record<string, RemoteStatus['state']>> = {
  verify: 'submitted',
  accept: 'published',
  replace: 'published', // A later version has taken its place at the same address.
  update: 'needs_attention',
  delete: 'rejected',
};

/** HAL reverses SWORD's codes: 202 is a record with no file, which is online at once, and 201 awaits moderation. */
function readHalReceipt(reply: Reply): Receipt | undefined {
  const receipt = readReceipt(reply);
  const id = HAL_ID.exec(receipt?.id ?? '')?.[0];
  if (!id) return undefined;
  const page = receipt?.links.page ?? locationOf(reply);
  const status: RemoteStatus = reply.status === 202 ? { state: 'published', url: page, message: '' } : SUBMITTED;
  return { remote: { id, links: page ? { page } : {} }, status };
}

function addressOf({ id }: RemoteItem, { collection }: Endpoint): string {
  return new URL(id, collection.url.replace(/\/$/, '')).href;
}

/** HAL answers 400 to a duplicate, and to a fault of its own, which may come after it has saved. */
function explained(error: unknown): never {
  const { message, details } = asFault(error);
  if (details.status !== 400) throw error;
  const existingId = HAL_ID.exec(/duplicate-entry(.*)/.exec(message)?.[1] ?? '')?.[0];
  if (existingId)
    throw new DepositFault('refused', `HAL already holds this work as ${existingId}. ${message}`, {
      ...details,
      existingId,
    });
  throw message.includes('Internal server error') ? new DepositFault('unknown', message, details) : error;
}

function poll(remote: RemoteItem, to: Endpoint): Promise<RemoteStatus> {
  return to.wire
    .read(addressOf(remote, to), undefined, (reply): RemoteStatus | undefined => {
      const document = xmlIn(reply, 'document');
      const [name = '', message = ''] = ['status', 'comment'].map((part) => lineOf(childOf(document, part)));
      const state = Object.hasOwn(STATES, name) ? STATES[name] : undefined;
      if (state === 'published')
        return { state, url: remote.links['page'] ?? `https://hal.science/${remote.id}`, message: '' };
      return state && { state, message };
    })
    .catch(goneIfSays(UNKNOWN_ID));
}

/** Until a moderator accepts a file, nobody can read either it or its date. */
async function isClosed(remote: RemoteItem, file: OutgoingFile, to: Endpoint): Promise<boolean> {
  const { state } = await poll(remote, to);
  const publicFiles = await fetchPublicFiles(remote, to);
  if (!publicFiles && state === 'published')
    throw new DepositFault('retry', "The record is not yet in HAL's search index.");
  const [{ name } = file] = withEntryNames([file], ['meta.xml']);
  const named = publicFiles?.filter((other) => other.name === name) ?? [];
  // If HAL has renamed the file, it may be any of those that are online.
  const copies = named.length > 0 || state !== 'published' ? named : (publicFiles ?? []);
  return copies.every(({ notBefore }) => notBefore >= (file.closedUntil ?? ''));
}

const platform: Platform<HalOptions> = {
  options,
  async discover({ url }, wire) {
    const service = await discoverAtom(url, wire);
    const categories = await fetchDomains(url, wire);
    return { ...service, collections: service.collections.map((collection) => ({ ...collection, categories })) };
  },
  ownerHeaders: (owner) => onBehalfOfHeader(`login|${owner.replace(/[;|]/g, '')}`),
  fields,
  check,

  testDeposit: async ({ collection, options: { domain, structure } }, localFields) => ({
    problems: needsAmong(
      ...packagingNeeds(collection, [SWORD_PACKAGINGS.hal]),
      domain && !isDomain(domain, collection) && `HAL has no domain "${domain}". Use a code such as info.info-dl.`,
    ),
    advice: needsAmong(
      !domain &&
        !localFields.includes('domain') &&
        'Set the option "domain". Without it, an item with no category is held.',
      !structure && 'Set the option "structure". Without it, an item whose authors have no affiliation is held.',
    ),
  }),

  pack: async (outgoing, to) => [await packageOf(outgoing, to)],
  create: async (outgoing, to) =>
    to.wire.create(to.collection.url, await packageOf(outgoing, to), readHalReceipt).catch(explained),

  async identify(text) {
    const id = HAL_ID.exec(text)?.[0];
    if (!id) throw new DepositFault('refused', 'Give the HAL id, such as hal-01234567.');
    return { id, links: {} };
  },

  poll: (remote, _last, to) => poll(remote, to),
  readRecord: fetchPublicRecord,
  holdings: { search: searchForPaper },
  closedFiles: { isClosed },

  /** With files it makes a new version, which goes to moderation; without, it leaves the files as they are. */
  async replace(remote, outgoing, to, { progress }) {
    const hasNewFiles = outgoing.files.some(({ name, sha256 }) => progress.sent?.files[name] !== sha256);
    const body = await packageOf(outgoing, to, hasNewFiles);
    await to.wire.change({ method: 'PUT', url: addressOf(remote, to), body }, readHalReceipt);
  },

  /** HAL deletes only a record that has no file or is not yet online. */
  async withdraw(remote, to) {
    await to.wire.change({ method: 'DELETE', url: addressOf(remote, to) }, acknowledged).catch(goneIfSays(UNKNOWN_ID));
  },
};

export const hal = reportingUnplaced(() => PLACES, platform);
