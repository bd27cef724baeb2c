import { readReceipt } from '../sword-client/receipt.ts';
import { version1Platform } from './atompub/version-1.ts';
import { METS, PLAIN_METS, zipParts } from './sword1.ts';
import { metsZip } from './zip-packages.ts';

/**
 * The SWORD add-on of Fedora 3. It offers DSpace's packaging too, but unpacks plain METS only, and takes the object's
 * own metadata from the Dublin Core section. Its receipt's id is the object's PID.
 */
export const fedora = version1Platform({
  ...zipParts([{ ...PLAIN_METS, zip: (outgoing) => metsZip(outgoing, ['mods', 'dc']) }, METS]),
  idOf: (reply) => readReceipt(reply)?.id,
});
