import type { Package } from './package.ts';

/** SWORD 2 and 3. */
export function onBehalfOfHeader(owner: string): Package['headers'] {
  return { 'On-Behalf-Of': owner };
}

/** SWORD 1. */
export function xOnBehalfOfHeader(owner: string): Package['headers'] {
  return { 'X-On-Behalf-Of': owner };
}
