import { asFault, DepositFault } from '../sword-client/deposit-fault.ts';
import { absoluteHttpUrl } from '../sword-client/reply-xml.ts';
import type { knownState } from '../sword-client/states.ts';
import type { Endpoint, RemoteStatus } from './platform.ts';

export const SUBMITTED: RemoteStatus = { state: 'submitted', message: '' };

/** What a SWORD state means for a deposit that we have completed. An unfamiliar one changes nothing. */
export function statusOf(
  { state, text }: ReturnType<typeof knownState>,
  last: RemoteStatus,
  page?: string,
): RemoteStatus {
  switch (state) {
    case undefined:
      return { ...last, message: text || last.message };
    case 'in_progress':
      return { state: 'needs_attention', message: `The target has returned the item to its depositor. ${text}`.trim() };
    case 'in_review':
      return { state: 'submitted', message: text };
    case 'published':
      return { state, url: page, message: '' };
    default:
      return { state, message: text };
  }
}

export function removed(last: RemoteStatus): RemoteStatus {
  const state = ['published', 'withdrawn'].includes(last.state) ? 'withdrawn' : 'rejected';
  return { state, message: 'The item has been removed from the target.' };
}

/** An address that a person gave. It is going to be requested, so it has to be the target's. */
export function ownAddress(text: string, what: string, { collection }: Endpoint): string {
  const [url, { origin }] = [absoluteHttpUrl(text), new URL(collection.url)];
  if (url && new URL(url).origin === origin) return url;
  throw new DepositFault('refused', `Give the item's ${what}, an address at ${origin}.`);
}

/** For `catch`, where a platform answers 400 about an item that it does not have. */
export function goneIfSays(words: RegExp): (error: unknown) => never {
  return (error) => {
    const { message, details } = asFault(error);
    throw details.status === 400 && words.test(message) ? new DepositFault('refused', message, { status: 404 }) : error;
  };
}
