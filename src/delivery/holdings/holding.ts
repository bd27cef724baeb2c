import type { RemoteItem, RemoteStatus } from '../../platforms/platform.ts';
import type { BibRecord } from '../../record/record.ts';

/** A record that a target has. */
export interface Holding {
  readonly remote_id: string;
  readonly oai_id: string | null;
  /** Null if the platform cannot tell from an OAI-PMH record which of its items that is. */
  readonly remote: RemoteItem | null;
  readonly status: RemoteStatus;
  readonly record: BibRecord;
  /** The origin ids that it bears, without `urn:uuid:`. */
  readonly markers: readonly string[];
  readonly addresses: readonly string[];
  readonly has_full_text: boolean;
}

/** The record at the target that a work is, or may be. */
export interface HoldingMatch {
  readonly verdict: 'same' | 'possible';
  readonly reason: string;
  /** The item of the work that is like it. */
  readonly itemId: number;
  /** Empty for a record that is known only from a paired source. */
  readonly remoteId: string;
  readonly status: RemoteStatus;
  readonly hasFullText: boolean;
}

/** What a delivery remembers of its match. */
export interface DeliveryHolding extends HoldingMatch {
  /** The checksums of the full texts that staff have sent to that record, or marked as done. */
  readonly settledFiles: readonly string[];
}

/** When a target that is searched, rather than read whole, was last asked about a work. */
export interface HoldingsSearch {
  readonly fingerprint: string;
  /** In milliseconds since 1970. */
  readonly at: number;
}
