import { z } from 'zod';
import { readReceipt } from '../sword-client/receipt.ts';
import { version1Platform } from './atompub/version-1.ts';
import { IMS, zipParts } from './sword1.ts';

export const intralibrary = version1Platform({
  options: z.object({}),
  ...zipParts([IMS]),
  idOf: (reply) => readReceipt(reply)?.id,
});
