import { z } from 'zod';
import { readReceipt } from '../../sword/client/receipt.ts';
import { version1Platform } from './atompub/version-1.ts';
import { METS, PLAIN_METS, zipParts } from './sword1.ts';

/** The SWORD add-on of Fedora 3. Its receipt's id is the object's PID. */
export const fedora = version1Platform({
  options: z.object({}),
  ...zipParts([METS, PLAIN_METS]),
  idOf: (reply) => readReceipt(reply)?.id,
});
