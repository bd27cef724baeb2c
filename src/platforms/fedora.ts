import { SWORD_PACKAGINGS } from '../sword-client/packagings.ts';
import { readReceipt } from '../sword-client/receipt.ts';
import { METS, metsFormat, zipPlatform } from './sword1.ts';

/**
 * The SWORD add-on of Fedora 3. It offers DSpace's packaging too, but unpacks plain METS only, and takes the object's
 * own metadata from the Dublin Core section. Its receipt's id is the object's PID.
 */
export const fedora = zipPlatform(
  [metsFormat(SWORD_PACKAGINGS.v1.plainMets, ['mods', 'dc']), METS],
  (reply) => readReceipt(reply)?.id,
);
