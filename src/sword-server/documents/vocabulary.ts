export const SWORD = 'http://purl.org/net/sword/';
export const TERMS = `${SWORD}terms/`;
export const V3 = `${SWORD}3.0`;
export const V3_CONTEXT = 'https://swordapp.github.io/swordv3/swordv3.jsonld';
export const APP = 'http://www.w3.org/2007/app';
export const ARXIV = 'http://arxiv.org/schemas/atom/';

export const ENTRY_TYPE = 'application/atom+xml;type=entry';
export const FEED_TYPE = 'application/atom+xml;type=feed';
export const SERVICE_TYPE = 'application/atomsvc+xml';
export const ORE_TYPE = 'application/rdf+xml';

export type SwordVersion = 1 | 2 | 3;

/** To the second, which is all that some clients can read. */
export function timestamp(time: Date): string {
  return time.toISOString().replace(/\.\d+/, '');
}
