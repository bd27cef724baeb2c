import { DepositFault } from './deposit-fault.ts';
import { type FileDeposit, filePackage, type Place, readFileReceipt } from './deposit-file.ts';
import { majorVersion } from './discover.ts';
import type { Package } from './package.ts';

interface Trial {
  readonly description: string;
  /** The statuses with which the specifications have a server refuse it. */
  readonly expected: readonly number[];
  readonly spoil: (deposit: FileDeposit) => FileDeposit;
}

/** Deliberate faults in a deposit, to see whether a server notices. */
export const TRIALS = {
  checksum: {
    description: 'a checksum that does not match the file',
    expected: [412],
    spoil: ({ content, ...rest }) => ({
      ...rest,
      content: { ...content, md5: otherDigest(content.md5), sha256: otherDigest(content.sha256) },
    }),
  },
  type: {
    description: 'a media type that no server knows',
    expected: [415],
    spoil: ({ content, ...rest }) => ({ ...rest, content: { ...content, mediaType: 'chemical/x-no-such-type' } }),
  },
  packaging: {
    description: 'a packaging that no server knows',
    expected: [415],
    spoil: (deposit) => ({ ...deposit, packaging: 'urn:example:no-such-packaging' }),
  },
  user: {
    description: 'a deposit on behalf of an unknown user',
    // 401 in SWORD 1, 403 later, and 412 from a server without mediation.
    expected: [401, 403, 412],
    spoil: (deposit) => ({ ...deposit, onBehalfOf: 'no-such-user-of-offprint' }),
  },
} satisfies Record<string, Trial>;

export type TrialName = keyof typeof TRIALS;
export const TRIAL_NAMES = Object.keys(TRIALS) as [TrialName, ...TrialName[]];

export interface TrialResult {
  readonly fault: TrialName;
  /**
   * `passed`: refused with the right status. `allowed`: stored, as the service document said it would be.
   * `failed`: stored, or refused with another status. `unknown`: no telling answer came.
   */
  readonly verdict: 'passed' | 'allowed' | 'failed' | 'unknown';
  readonly status?: number;
  readonly message: string;
  /** Identifies the item that the server created, so that someone can remove it. */
  readonly address?: string;
}

/** Sends one deposit with one fault in it. A server that does not notice really stores it. */
export async function tryFault(fault: TrialName, deposit: FileDeposit, place: Place): Promise<TrialResult> {
  const { expected, spoil }: Trial = TRIALS[fault];
  filePackage(deposit, place); // A deposit that is wrong already would pass every trial.
  const body: Package = filePackage({ ...spoil(deposit), force: true }, place);
  try {
    const { status, address } = await place.wire.create(place.collection.url, body, readFileReceipt);
    const isAllowed = fault === 'type' && takesAnyType(place);
    const message = isAllowed ? 'Accepted: the collection takes any type.' : 'The server accepted it.';
    return { fault, verdict: isAllowed ? 'allowed' : 'failed', status, address, message };
  } catch (error) {
    if (!(error instanceof DepositFault)) throw error;
    const { status = 0 } = error.details;
    if (expected.includes(status)) return { fault, verdict: 'passed', status, message: error.message };
    if (status < 400 || [401, 407, 429, 502, 503, 504].includes(status))
      return { fault, verdict: 'unknown', status: status || undefined, message: error.message };
    return { fault, verdict: 'failed', status, message: `Expected ${expected.join(' or ')}. ${error.message}` };
  }
}

function takesAnyType({ service, collection: { accepts } }: Place): boolean {
  return accepts.includes('*/*') || (accepts.length === 0 && majorVersion(service) === 3);
}

function otherDigest(hex: string): string {
  return (hex.startsWith('0') ? '1' : '0') + hex.slice(1);
}
