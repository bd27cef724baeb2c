import { z } from 'zod';
import { omittedFields } from '../../formats/crosswalk/crosswalk.ts';
import { dcTerms } from '../../formats/dublin-core/dublin-core.ts';
import { DepositFault } from '../../sword/client/deposit-fault.ts';
import { onBehalfOf } from '../../sword/client/mediation.ts';
import { disposition, type Package } from '../../sword/client/package.ts';
import { PACKAGINGS } from '../../sword/client/packagings.ts';
import { discoverJson } from '../../sword/client/sword3.ts';
import { fieldNeeds, packagingNeeds, sizeNeeds } from './needs.ts';
import type { Parcel, Platform } from './platform.ts';
import { ownAddress } from './remote-status.ts';
import { pollObject, readSword3Receipt } from './sword3.ts';
import { bagZip } from './zip-packages.ts';

/** Unlike the specification, it wants the bag as a form field, and the bag's own digest in hex. */
async function formPackage(parcel: Parcel): Promise<Package> {
  const bag = await bagZip(parcel);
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
      Packaging: PACKAGINGS.v3.bagIt,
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
  const isPartial = error instanceof DepositFault && error.message.includes('Failed to import item');
  throw isPartial ? new DepositFault('unknown', error.message, { ...error.details, refusedIfAbsent: true }) : error;
}

/** WEKO3. The target's password is an OAuth token. */
export const weko: Platform = {
  options: z.object({}),
  ownerHeaders: onBehalfOf,
  authorization: (_username, token) => `Bearer ${token}`,
  discover: ({ url }, wire) => discoverJson(url, wire),
  fields: ({ record }) => record,
  check: ({ record, files }, { collection }) => ({
    needs: [
      ...fieldNeeds('WEKO', record, ['title']),
      ...packagingNeeds(collection, [PACKAGINGS.v3.bagIt]),
      ...sizeNeeds(files, collection),
    ],
    unstored: omittedFields(dcTerms, record),
  }),
  pack: async (parcel) => [await formPackage(parcel)],
  create: async (parcel, to) =>
    to.wire.create(to.collection.url, await formPackage(parcel), readSword3Receipt).catch(doubted),
  async identify(text, to) {
    const url = /^\d+$/.test(text) ? new URL(`deposit/${text}`, to.collection.url).href : text;
    return { id: ownAddress(url, 'number or Object-URL', to), links: {} };
  },
  poll: pollObject,
};
