import { readReceipt } from '../sword-client/receipt.ts';
import { IMS, zipPlatform } from './sword1.ts';

export const intralibrary = zipPlatform([IMS], (reply) => readReceipt(reply)?.id);
