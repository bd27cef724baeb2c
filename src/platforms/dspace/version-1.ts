import { firstFilled } from '../../formats/crosswalk/record-parts.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import { majorVersion } from '../../sword-client/discover.ts';
import { readReceipt } from '../../sword-client/receipt.ts';
import { version1Platform } from '../atompub/version-1.ts';
import { fieldsBeyond } from '../needs.ts';
import type { Endpoint } from '../platform.ts';
import { METS, zipParts } from '../sword1.ts';
import { metsZip } from '../zip-packages.ts';

/** The fields that DSpace's default MODS crosswalk keeps, which are more than its SWAP crosswalk keeps. */
const KEPT_FROM_METS = `title subtitle author author_list editor editor_list year month day abstract keywords
  volume number pages series publisher doi isbn issn`.split(/\s+/);

export const version1 = version1Platform({
  ...zipParts([
    {
      ...METS,
      zip: (outgoing) => metsZip(outgoing, ['dspace-mods', 'epdcx']),
      unstored: (record) => fieldsBeyond([...KEPT_FROM_METS, ...firstFilled(record, 'journal', 'booktitle')], record),
    },
  ]),
  // In review, every item's receipt has the site's home page for an id.
  idOf: (reply, { marker }) => (reply.status === 201 ? readReceipt(reply)?.id : marker),
});

export function isVersion1({ service }: Endpoint): boolean {
  return majorVersion(service) === 1;
}

export function onlyInVersion2(to: Endpoint): void {
  if (isVersion1(to)) throw new DepositFault('refused', 'Over SWORD 1.3 an item cannot be changed; do it in DSpace.');
}
