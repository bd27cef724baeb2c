import { checksumsOf } from '../../formats/headers/checksums.ts';
import { dispositionOf, parameterised } from '../../formats/headers/disposition.ts';
import { decodeBase64 } from '../../formats/packages/base64.ts';
import { partsOf } from '../../formats/packages/multipart.ts';
import { bodyOf, claimedChecksums } from '../../http/files/request-body.ts';
import { readStaged } from '../../infra/files/staging.ts';
import type { Collection } from '../../repository/collections/collection.ts';
import { type DepositContents, joinContents, NO_CONTENTS } from '../deposits/contents.ts';
import type { Arrival } from '../deposits/create-deposit.ts';
import { type Incoming, receiveFile, receiveMetadata } from '../deposits/receive.ts';
import { ProtocolError } from '../documents/errors.ts';
import type { HeaderLookup } from '../documents/headers.ts';
import { readAtomEntry } from '../documents/read-entry.ts';
import { metadataXml } from '../packages/unpacking.ts';
import { receivePackage } from './arrivals.ts';
import { incoming, type SwordCall } from './call.ts';

/** A file, an Atom entry, or both. */
export function receiveSword2(call: SwordCall, collection: Collection): Promise<Arrival> {
  const { value: type, parameters } = parameterised(call.headers('Content-Type'));
  if (type === 'multipart/related') return receiveParts(call, collection, parameters.get('boundary'));
  return type === 'application/atom+xml' ? receiveEntry(call, collection, incoming(call)) : receivePackage(call);
}

async function receiveEntry(call: SwordCall, collection: Collection, body: Incoming): Promise<Arrival> {
  const { bytes, sha256, size } = await receiveMetadata(call, body);
  const metadata = readAtomEntry(await metadataXml(call.context.settings.limits, bytes), collection);
  return { fingerprint: sha256, size, contents: async () => ({ ...NO_CONTENTS, metadata }) };
}

async function receiveParts(call: SwordCall, collection: Collection, boundary: string | undefined): Promise<Arrival> {
  const misshapen = new ProtocolError(
    'invalid_multipart',
    'A multipart deposit has a boundary and two parts, named atom and payload.',
  );
  if (!boundary) throw misshapen;
  const parts: { entry?: Arrival; payload?: Arrival } = {};
  for await (const part of partsOf(await checkedBody(call), boundary)) {
    const headers: HeaderLookup = (name) => part.headers.get(name.toLowerCase());
    const body = decoded(part.body, headers);
    const name = dispositionOf(headers('Content-Disposition')).parameters.get('name');
    const isEntry = name ? name === 'atom' : parameterised(headers('Content-Type')).value === 'application/atom+xml';
    if (parts[isEntry ? 'entry' : 'payload']) throw misshapen;
    if (isEntry) parts.entry = await receiveEntry(call, collection, body);
    else parts.payload = await receivePackage(call, headers, body);
  }
  const { entry, payload } = parts;
  if (!entry || !payload) throw misshapen;
  // The boundary is not part of it: clients make up a new one for each try.
  const fingerprint = `${entry.fingerprint} ${payload.fingerprint}`;
  const contents = async (): Promise<DepositContents> =>
    joinContents([await entry.contents(), await payload.contents()]);
  return { fingerprint, size: payload.size, contents };
}

/** A checksum on the request is that of the whole body, which then has to arrive before its parts are read. */
async function checkedBody(call: SwordCall): Promise<AsyncIterable<Buffer>> {
  const isChecked = Object.keys(claimedChecksums(call.request)).length > 0;
  return isChecked ? readStaged(await receiveFile(call, incoming(call))) : bodyOf(call.request);
}

function decoded(bytes: AsyncIterable<Buffer>, headers: HeaderLookup): Incoming {
  const encoding = headers('Content-Transfer-Encoding')?.toLowerCase();
  const checksums = checksumsOf(headers('Content-MD5'), headers('Content-Digest') ?? headers('Digest'));
  if (encoding === 'base64') return { bytes: decodeBase64(bytes), checksums };
  if (!encoding || ['binary', '8bit', '7bit'].includes(encoding)) return { bytes, checksums, mayBeBase64: !encoding };
  throw new ProtocolError('unsupported_encoding', `Send each part as it is or in base64, not as ${encoding}.`, 415);
}
