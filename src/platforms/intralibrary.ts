import { readReceipt } from '../sword-client/receipt.ts';
import { version1Platform } from './atompub/version-1.ts';
import { IMS, zipParts } from './sword1.ts';

export const intralibrary = version1Platform({
  ...zipParts([IMS]),
  idOf: (reply) => readReceipt(reply)?.id,
});
