import { z } from 'zod';
import { CRATE_NAME, crateParts, writeWekoCrate } from '../formats/ro-crate/write-weko-crate.ts';
import type { ArticleVersion } from '../record/item-file.ts';
import { asFault, DepositFault, undefinedOn } from '../sword-client/deposit-fault.ts';
import { onBehalfOfHeader } from '../sword-client/mediation.ts';
import { disposition, type Package, textContent } from '../sword-client/package.ts';
import { SWORD_PACKAGINGS } from '../sword-client/packagings.ts';
import { discoverJson, JSON_TYPE } from '../sword-client/sword3.ts';
import { acknowledged } from '../sword-client/wire.ts';
import { withEntryNames } from '../sword-client/zip.ts';
import { today } from './atompub/entry-package.ts';
import { underOneLicence, unstoredUnderOneLicence } from './file-terms.ts';
import { languageOption } from './language-option.ts';
import { placesNamed, type RecordSources, reportingUnplaced, withLocalValues } from './local-fields.ts';
import { categoriesLeftOut, fieldNeeds, fieldsBeyond, needsAmong, packagingNeeds, sizeNeeds } from './needs.ts';
import type { Endpoint, OutgoingItem, Platform, RemoteItem, RemoteStatus } from './platform.ts';
import { ownAddress } from './remote-status.ts';
import { pollObject, readSword3Receipt } from './sword3.ts';
import { bagOf } from './zip-packages.ts';

const options = z.object({
  index: z.number().int().positive().optional().describe('The number of the index for items that have no category.'),
  language: languageOption,
});
type WekoOptions = z.infer<typeof options>;

const INDEX = 'wk:index';
const SOURCES: RecordSources = {
  'dc:title': 'title',
  'dc:publisher': 'publisher',
  'datacite:description': 'note',
  'jpcoar:subject': 'keywords',
  'jpcoar:sourceTitle': 'journal',
};

function categoriesOf({ categories, localFields }: OutgoingItem): readonly string[] {
  return localFields?.[INDEX]?.length ? localFields[INDEX] : categories;
}

function indexesOf(outgoing: OutgoingItem, { index }: WekoOptions): string[] {
  const numbers = categoriesOf(outgoing).filter((category) => /^\d+$/.test(category));
  return numbers.length > 0 || !index ? numbers : [String(index)];
}

/** The version of the full texts, if they are all the same one. */
function versionOf({ files }: OutgoingItem): ArticleVersion | undefined {
  const versions = new Set(files.map(({ articleVersion }) => articleVersion).filter((name) => name !== 'supplement'));
  return versions.size === 1 ? [...versions][0] : undefined;
}

/** Unlike the specification, WEKO wants the bag as a form field, and the bag's own digest in hex. */
async function formPackage(outgoing: OutgoingItem, settings: WekoOptions): Promise<Package> {
  const files = withEntryNames(outgoing.files, [CRATE_NAME]);
  const crate = writeWekoCrate(underOneLicence(withLocalValues(outgoing, SOURCES)), {
    identifier: outgoing.marker,
    indexes: indexesOf(outgoing, settings),
    files,
    articleVersion: versionOf(outgoing),
    language: settings.language,
    opensOn: today().toISOString().slice(0, 10),
  });
  const metadata = textContent(CRATE_NAME, JSON_TYPE, `${JSON.stringify(crate, undefined, 2)}\n`);
  const bag = await bagOf([metadata, ...files], { marker: outgoing.marker, algorithm: 'sha256' });
  const boundary = bag.sha256; // No content holds its own digest.
  const head = Buffer.from(
    `--${boundary}\r\nContent-Disposition: form-data; name="file"; filename="${bag.name}"\r\nContent-Type: ${bag.mediaType}\r\n\r\n`,
  );
  const tail = Buffer.from(`\r\n--${boundary}--\r\n`);
  return {
    name: 'bag.multipart',
    mediaType: `multipart/form-data; boundary=${boundary}`,
    headers: {
      'Content-Disposition': disposition(bag.name),
      Packaging: SWORD_PACKAGINGS.v3.simpleZip,
      Digest: `SHA-256=${bag.sha256}`,
    },
    size: head.length + bag.size + tail.length,
    async *open() {
      yield head;
      yield* bag.open();
      yield tail;
    },
  };
}

/** An import that fails part way is a 400 too, and can leave a workflow activity behind. */
function doubted(error: unknown): never {
  const { message, details } = asFault(error);
  if (!message.includes('Failed to import item')) throw error;
  throw new DepositFault('unknown', message, { ...details, refusedIfAbsent: true });
}

/** Its status says `ingested` of any item that exists, even one that awaits approval. Only the item's page tells. */
async function poll(remote: RemoteItem, last: RemoteStatus, to: Endpoint): Promise<RemoteStatus> {
  const status = await pollObject(remote, last, to);
  const { state, url: page } = status;
  if (state !== 'published' || !page) return status;
  // A page that is closed redirects to the sign-in form. The token opens no pages.
  const isOpen = await to.wire.read(page, 'text/html', ({ url }) => url === page).catch(undefinedOn(401, 403, 404));
  return isOpen ? status : last;
}

const platform: Platform<WekoOptions> = {
  options,
  ownerHeaders: onBehalfOfHeader,
  authorization: (_username, token) => `Bearer ${token}`,
  usualPaths: ['sword/service-document'],
  discover: ({ url }, wire) => discoverJson(url, wire),
  fields: ({ record }) => record,
  check: (outgoing, { collection, options: settings }) => ({
    needs: needsAmong(
      ...fieldNeeds('WEKO', outgoing.record, ['title']),
      indexesOf(outgoing, settings).length === 0 &&
        'WEKO needs an index: add its number to the field "categories", or have an administrator set the option "index".',
      ...packagingNeeds(collection, [SWORD_PACKAGINGS.v3.simpleZip]),
      ...sizeNeeds(outgoing.files, collection),
    ),
    unstored: [
      ...unstoredUnderOneLicence(
        outgoing,
        (record) => fieldsBeyond([...crateParts(record), 'categories'], record),
        ({ articleVersion }) => articleVersion === versionOf(outgoing),
      ),
      ...categoriesLeftOut(categoriesOf(outgoing), indexesOf(outgoing, settings)),
    ],
  }),
  testDeposit: async ({ collection, options: { index } }, localFields) => ({
    problems: packagingNeeds(collection, [SWORD_PACKAGINGS.v3.simpleZip]),
    advice: needsAmong(
      !index &&
        !localFields.includes(INDEX) &&
        'Set the option "index". Without it, each item is held until one of its categories is the number of an index.',
    ),
  }),
  pack: async (outgoing, to) => [await formPackage(outgoing, to.options)],
  create: async (outgoing, to) =>
    to.wire.create(to.collection.url, await formPackage(outgoing, to.options), readSword3Receipt).catch(doubted),
  async identify(text, to) {
    const url = /^\d+$/.test(text) ? new URL(`deposit/${text}`, to.collection.url).href : text;
    return { id: ownAddress(url, 'number or Object-URL', to), links: {} };
  },
  poll,

  /** WEKO refuses to delete an item to which it has given a DOI. */
  async withdraw({ id }, { wire }) {
    const status = await wire.change({ method: 'DELETE', url: id }, (reply) => acknowledged(reply) && reply.status);
    if (status === 202) throw new DepositFault('refused', 'The deletion awaits approval in WEKO.');
  },
};

/** WEKO3. The target's password is an OAuth token. */
export const weko = reportingUnplaced(() => placesNamed([...Object.keys(SOURCES), INDEX]), platform);
