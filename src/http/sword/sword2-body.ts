import { checksumsOf } from '../../formats/headers/checksums.ts';
import { dispositionOf, parameterised } from '../../formats/headers/disposition.ts';
import { decodeBase64 } from '../../formats/packages/base64.ts';
import { partsOf } from '../../formats/packages/multipart.ts';
import type { Collection } from '../../repository/collections/collection.ts';
import { metadataXml } from '../../repository/packages/unpacking.ts';
import { joinContents, NO_CONTENTS } from '../../repository/sword/contents.ts';
import type { Arrival } from '../../repository/sword/create-deposit.ts';
import { type Incoming, receiveMetadata } from '../../repository/sword/receive.ts';
import { ProtocolError } from '../../sword/server/errors.ts';
import type { Headers } from '../../sword/server/headers.ts';
import { readEntry } from '../../sword/server/read-entry.ts';
import { bodyOf } from '../files/request-body.ts';
import { receivePackage } from './arrivals.ts';
import { type Call, incoming } from './call.ts';
import { collectionView } from './show.ts';

/** A file, an Atom entry, or both. */
export function receive(call: Call, collection: Collection): Promise<Arrival> {
  const { value: type, parameters } = parameterised(call.headers('Content-Type'));
  if (type === 'multipart/related') return receiveParts(call, collection, parameters.get('boundary'));
  return type === 'application/atom+xml' ? receiveEntry(call, collection, incoming(call)) : receivePackage(call);
}

async function receiveEntry(call: Call, collection: Collection, body: Incoming): Promise<Arrival> {
  const { bytes, sha256 } = await receiveMetadata(call, body);
  const metadata = readEntry(await metadataXml(call.context.settings.limits, bytes), collectionView(collection));
  return { fingerprint: sha256, isMetadataOnly: true, contents: async () => ({ ...NO_CONTENTS, metadata }) };
}

async function receiveParts(call: Call, collection: Collection, boundary: string | undefined): Promise<Arrival> {
  const misshapen = new ProtocolError(
    'invalid_multipart',
    'A multipart deposit has a boundary and two parts, named atom and payload.',
  );
  if (!boundary) throw misshapen;
  const parts: { entry?: Arrival; payload?: Arrival } = {};
  for await (const part of partsOf(bodyOf(call.request), boundary)) {
    const headers: Headers = (name) => part.headers.get(name.toLowerCase());
    const encoding = headers('Content-Transfer-Encoding')?.toLowerCase();
    const bytes = encoding === 'base64' ? decodeBase64(part.body) : part.body;
    const body = { bytes, checksums: checksumsOf(headers('Content-MD5')), mayBeBase64: !encoding };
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
  return { fingerprint, contents: async () => joinContents([await entry.contents(), await payload.contents()]) };
}
