import { z } from 'zod';
import { lineOf } from '../../formats/crosswalk/metadata-builder.ts';
import { peopleIn } from '../../formats/crosswalk/person-text.ts';
import { countryOf } from '../../formats/hal-tei/codes.ts';
import { meetingPlace, TEI_FIELDS, teiParts, typologyOf } from '../../formats/hal-tei/hal-parts.ts';
import { writeHalTei } from '../../formats/hal-tei/write-hal-tei.ts';
import { childOf } from '../../formats/xml/read-xml.ts';
import { type Xml, xmlDocument } from '../../formats/xml/write-xml.ts';
import type { Reply } from '../../infra/outbound/outbound.ts';
import { fieldText } from '../../record/record.ts';
import { asFault, DepositFault } from '../../sword-client/deposit-fault.ts';
import { onBehalfOfHeader } from '../../sword-client/mediation.ts';
import { attachment, disposition, type Package, textContent } from '../../sword-client/package.ts';
import { SWORD_PACKAGINGS } from '../../sword-client/packagings.ts';
import { locationOf, readReceipt } from '../../sword-client/receipt.ts';
import { xmlIn } from '../../sword-client/reply-xml.ts';
import { acknowledged } from '../../sword-client/wire.ts';
import { underOneLicence, unstoredUnderOneLicence } from '../file-terms.ts';
import { languageOption } from '../language-option.ts';
import { fieldNeeds, fieldsBeyond, needsAmong, packagingNeeds, sizeNeeds } from '../needs.ts';
import type { Endpoint, OutgoingFile, OutgoingItem, Platform, Receipt, RemoteItem, RemoteStatus } from '../platform.ts';
import { goneIfSays, SUBMITTED } from '../remote-status.ts';
import { manifestZip } from '../zip-packages.ts';

const options = z.object({
  structure: z
    .number()
    .int()
    .positive()
    .optional()
    .describe('The number in AuréHAL of the structure that authors with no affiliation belong to.'),
  domain: z.string().min(1).optional().describe('The domain of items that have no category.'),
  language: languageOption,
});
type HalOptions = z.infer<typeof options>;

const HAL_ID = /\b[a-z][a-z0-9_-]*-\d{8}/;
const UNKNOWN_ID = /Paper Id can not be found/;
const NEEDED: Readonly<Record<string, readonly string[]>> = {
  ART: ['journal'],
  COUV: ['booktitle'],
  REPORT: ['institution'],
};
const STATES: Readonly<Record<string, RemoteStatus['state']>> = {
  verify: 'submitted',
  accept: 'published',
  replace: 'published', // A later version has taken its place at the same address.
  update: 'needs_attention',
  delete: 'rejected',
};

function domainsOf({ categories }: OutgoingItem, { domain }: HalOptions): readonly string[] {
  return categories.length > 0 || !domain ? categories : [domain];
}

/** `Content-Type` must have no charset, and for a zip the file name is that of the TEI inside. */
async function packageOf(outgoing: OutgoingItem, settings: HalOptions, sendsFiles = true): Promise<Package> {
  const tei = (files: readonly OutgoingFile[]): Xml =>
    writeHalTei(underOneLicence(outgoing), {
      ...settings,
      identifier: outgoing.marker,
      domains: domainsOf(outgoing, settings),
      files,
    });
  const content =
    sendsFiles && outgoing.files.length > 0
      ? await manifestZip('meta.xml', outgoing.files, tei)
      : textContent('meta.xml', 'text/xml', xmlDocument(tei([])));
  return attachment(content, { Packaging: SWORD_PACKAGINGS.hal, 'Content-Disposition': disposition('meta.xml') });
}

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

export const hal: Platform<HalOptions> = {
  options,
  ownerHeaders: (owner) => onBehalfOfHeader(`login|${owner.replace(/[;|]/g, '')}`),
  fields: (outgoing, settings) => ({
    ...Object.fromEntries(TEI_FIELDS.map((field) => [field, outgoing.record[field]])),
    categories: domainsOf(outgoing, settings),
  }),

  check(outgoing, { collection, options: settings }) {
    const { record, files } = outgoing;
    const typology = typologyOf(record);
    const needs = needsAmong(
      ...fieldNeeds('HAL', record, ['title', 'author', 'year', ...(NEEDED[typology] ?? [])]),
      ...(typology === 'COMM' && !fieldText(record, 'eventtitle') ? fieldNeeds('HAL', record, ['booktitle']) : []),
      domainsOf(outgoing, settings).length === 0 &&
        'HAL needs a domain: add a code such as info.info-dl to the field "categories".',
      !settings.structure &&
        !peopleIn(record, 'author').some(({ affiliation }) => affiliation) &&
        'HAL needs an author with an affiliation: add one to "author_list".',
      typology === 'COMM' &&
        !countryOf(meetingPlace(record)) &&
        'HAL needs the city and country of the conference: set "venue" or "address", as in "Oslo, Norway".',
      ...packagingNeeds(collection, [SWORD_PACKAGINGS.hal]),
      ...sizeNeeds(files, collection),
    );
    const unstored = unstoredUnderOneLicence(
      outgoing,
      (sent) => fieldsBeyond(teiParts(sent), sent),
      // A submitted and an accepted manuscript are both just the author's file.
      ({ articleVersion }) => articleVersion === 'published' || articleVersion === 'supplement',
    );
    return { needs, unstored };
  },

  pack: async (outgoing, to) => [await packageOf(outgoing, to.options)],
  create: async (outgoing, to) =>
    to.wire.create(to.collection.url, await packageOf(outgoing, to.options), readHalReceipt).catch(explained),

  async identify(text) {
    const id = HAL_ID.exec(text)?.[0];
    if (!id) throw new DepositFault('refused', 'Give the HAL id, such as hal-01234567.');
    return { id, links: {} };
  },

  poll: (remote, _last, to) =>
    to.wire
      .read(addressOf(remote, to), undefined, (reply) => {
        const document = xmlIn(reply, 'document');
        const [name = '', message = ''] = ['status', 'comment'].map((part) => lineOf(childOf(document, part)));
        const state = Object.hasOwn(STATES, name) ? STATES[name] : undefined;
        if (state === 'published')
          return { state, url: remote.links['page'] ?? `https://hal.science/${remote.id}`, message: '' };
        return state && { state, message };
      })
      .catch(goneIfSays(UNKNOWN_ID)),

  /** With files it makes a new version, which goes to moderation; without, it leaves the files as they are. */
  async replace(remote, outgoing, to, { progress }) {
    const hasNewFiles = outgoing.files.some(({ name, sha256 }) => progress.sent?.files[name] !== sha256);
    const body = await packageOf(outgoing, to.options, hasNewFiles);
    await to.wire.change({ method: 'PUT', url: addressOf(remote, to), body }, readHalReceipt);
  },

  /** HAL deletes only a record that has no file or is not yet online. */
  async withdraw(remote, to) {
    await to.wire.change({ method: 'DELETE', url: addressOf(remote, to) }, acknowledged).catch(goneIfSays(UNKNOWN_ID));
  },
};
