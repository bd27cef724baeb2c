import type { Conflict } from '../record/merge.ts';
import type { JsonObject } from '../record/record.ts';

/** A record in JSON-BibTeX, with the client's own id for it and any instructions. */
export type DepositEntry = JsonObject & {
  readonly refid?: string | number;
  readonly repo_submissionid?: number | string;
  /** The fetched version that the client's copy takes in completely. */
  readonly repo_base_version?: number;
  /** Fields in which the client's value is to win a conflict. */
  readonly repo_resolve?: readonly string[];
  readonly repo_withdraw?: boolean;
};

export type ItemStatus = {
  readonly repo_accessionid: number | '';
  readonly repo_accessionurl: string;
  readonly repo_submissionurl: string;
  readonly repo_status: 'accepted' | 'pending' | 'rejected';
  readonly repo_statusmsg: string;
  /** UTC, as in `2026-07-25 15:48:49`. */
  readonly repo_modified: string;
  readonly repo_version: number;
  /** With `target`, the `repository` value is the one that this target's curators gave. */
  readonly repo_conflicts?: readonly Readonly<Pick<Conflict, keyof Conflict> & { target?: string }>[];
  /** The other items of its work. */
  readonly repo_duplicate_of?: readonly number[];
  /** Items that may be the same paper. */
  readonly repo_possible_duplicate_of?: readonly number[];
};

/** What became of one deposited entry. */
export type DepositStatus = ItemStatus & {
  readonly client_refid: string | number;
  /** Empty if the entry names no item. */
  readonly repo_submissionid: number | '';
  readonly repo_action: 'created' | 'updated' | 'unchanged' | 'failed';
  readonly repo_error?: string;
  readonly repo_warnings?: readonly string[];
  readonly repo_deleted?: true;
  /** With `repo_deleted`: the item that took its place. */
  readonly repo_merged_into?: number;
  /** In a dry run: the new entries that are the same paper, by position from 0. */
  readonly repo_duplicate_in_list?: readonly number[];
  /** In a dry run: the new entries that may be the same paper. */
  readonly repo_possible_duplicate_in_list?: readonly number[];
};

export type Delivery = {
  readonly target: string;
  readonly state: string;
  readonly update_state: string;
  readonly remote_id: string;
  readonly remote_url: string;
  readonly message: string;
};

/** A record with its status. */
export type FetchedEntry = JsonObject &
  ItemStatus & {
    /** Empty if this account has given the item none. */
    readonly refid: string | number;
    readonly repo_submissionid: number;
    readonly repo_collection: string;
    readonly repo_origin_id: string;
    readonly repo_deliveries: readonly Delivery[];
  };

export type WithdrawnEntry = {
  readonly refid: string | number;
  readonly repo_submissionid: number;
  /** The item that took its place, if it was merged and not withdrawn. */
  readonly repo_merged_into?: number;
};
