import type { z } from 'zod';
import type { Outbound } from '../infra/outbound/outbound.ts';
import type { ItemFile } from '../record/item-file.ts';
import type { BibRecord, JsonObject } from '../record/record.ts';
import type { DepositFault } from '../sword-client/deposit-fault.ts';
import type { Package } from '../sword-client/package.ts';
import type { RemoteCollection, Service } from '../sword-client/service-document.ts';
import type { Wire } from '../sword-client/wire.ts';

/** With no `license` it is under the record's. One of `''` says that it is not. */
export type OutgoingFile = ItemFile & {
  /** `YYYY-MM-DD`. Only a platform with `closedFiles` is given such a file, and must never let it be open before. */
  readonly closedUntil?: string;
  open(): AsyncIterable<Buffer> | Iterable<Buffer>;
};

/** An item as a target may receive it. */
export interface OutgoingItem {
  /**
   * The item's origin id, `urn:uuid:…`. Each platform stores it in a field that the depositing account can read back.
   */
  readonly marker: string;
  /** A `publicRecord()`, with e-mail addresses only where the platform `needsEmails`. */
  readonly record: BibRecord;
  /** The parts that were taken out of `record` for this platform, such as `author_list.email`. */
  readonly withheld?: readonly string[];
  /** The owner's userid. */
  readonly owner: string;
  readonly files: readonly OutgoingFile[];
  /** In the target's own terms, the main one first. */
  readonly categories: readonly string[];
  /** The target's default, for a platform that finds that it has none of `categories`. */
  readonly defaultCategories?: readonly string[];
  /** From the target's field map, by the target's own field names. Each replaces what the platform would have sent. */
  readonly localFields?: Readonly<Record<string, readonly string[]>>;
}

/** An item at the target, with whatever addresses the platform needs to come back to it. */
export type RemoteItem = {
  readonly id: string;
  readonly links: Readonly<Record<string, string>>;
  /** Whose item it is there, when that is not the target's account. */
  readonly owner?: string;
};

export interface RemoteStatus {
  readonly state: 'submitted' | 'published' | 'rejected' | 'withdrawn' | 'needs_attention';
  /** Given only with `published`. */
  readonly url?: string;
  /** The moderator's own words, where the platform passes them on. */
  readonly message: string;
}

/** Digests of the fields (in the target's vocabulary) and files last agreed with the target: the base of a merge. */
export type Baseline = {
  readonly fields: Readonly<Record<string, string>>;
  readonly files: Readonly<Record<string, string>>;
};

/** What is stored about one deposit, as plain JSON. Once it has a `remote`, the item is never created again. */
export type DepositProgress = {
  readonly remote?: RemoteItem;
  readonly sent?: Baseline;
  readonly steps?: Readonly<Record<string, string>>;
  /** The item was found there with no attempt on record, as after a restore, so `sent` is an assumption. */
  readonly foundOnly?: true;
  /** Fields whose curator's value has just been merged into our record, so that ours may replace it. */
  readonly merged?: readonly string[];
  /** The versions of our items when an update last left out a field that is in conflict. */
  readonly disputedAt?: string;
  /** What awaits a moderator before the published copy may change. */
  readonly awaits?: 'change' | 'withdrawal';
  /** A moderator's answer to the withdrawal of the published copy. */
  readonly withdrawal?: { readonly isAccepted: boolean; readonly reason: string };
  /** A file that went closed could not be shown to be closed, so no other goes that way until it has been. */
  readonly hasFailedToClose?: boolean;
};

/** The progress of one delivery. A platform notes each finished remote step before it takes the next. */
export interface Journal {
  readonly progress: DepositProgress;
  note(change: DepositProgress): Promise<void>;
}

export interface Watched {
  readonly remote: RemoteItem;
  /** The last known status, which is kept if the target reports nothing new. */
  readonly last: RemoteStatus;
}

export interface Receipt {
  readonly remote: RemoteItem;
  /** Omitted if learning the status takes another request. */
  readonly status?: RemoteStatus;
}

export interface Checked {
  /** The target's unmet requirements, each as a sentence that the item's owner can act on. */
  readonly needs: readonly string[];
  /** Fields, parts such as `author_list.orcid` or `files.license`, and `files`, that the target will not store. */
  readonly unstored: readonly string[];
}

/** An item that may be ours, from a listing. */
export interface ListingEntry {
  readonly remote: RemoteItem;
  readonly title: string;
  /** Reads the item's details, which may take a request. Returns undefined if the item has gone meanwhile. */
  describe(): Promise<Traits | undefined>;
}

export interface Traits {
  /** Empty if the item has no markers, or if they cannot be read. */
  readonly markers: readonly string[];
  readonly authors: readonly string[];
  /** By our clock; undefined where the target does not say. */
  readonly changedAt?: Date;
}

export type SoughtPaper = Pick<OutgoingItem, 'marker' | 'record'> & { readonly otherMarkers?: readonly string[] };

export interface RemoteListing {
  readonly candidates: readonly ListingEntry[];
  /** Whether it is known to leave nothing out, such as items in review. Only then does it prove an absence. */
  readonly isComplete: boolean;
}

/** Where a deposit goes. `wire` already names the owner when depositing on their behalf. */
export interface Endpoint<Options = unknown> {
  readonly wire: Wire;
  readonly service: Service;
  readonly collection: RemoteCollection;
  readonly options: Options;
  readonly username: string;
  /** The userid to act for, if not the target's account itself. */
  readonly owner: string | undefined;
}

export interface UpdateResult {
  readonly state: 'current' | 'conflict' | 'refused' | 'off';
  readonly message: string;
}

/** Reads and writes a remote item's fields and files. The caller decides what to merge. */
export interface Editor<Options> {
  /** Undefined where this account cannot read the metadata back. */
  readFields(remote: RemoteItem, to: Endpoint<Options>): Promise<JsonObject | undefined>;
  /** `merged` is what the item should now hold, and `changed` its fields that differ. Files must survive. */
  writeFields(
    edit: { remote: RemoteItem; merged: JsonObject; changed: readonly string[]; outgoing: OutgoingItem },
    to: Endpoint<Options>,
  ): Promise<void>;
  /** Fields that the target would add a second value to, rather than change. */
  readonly fixed?: readonly string[];
  readonly files?: {
    has(remote: RemoteItem, file: OutgoingFile, to: Endpoint<Options>): Promise<boolean>;
    add(remote: RemoteItem, file: OutgoingFile, to: Endpoint<Options>, outgoing: OutgoingItem): Promise<void>;
  };
}

/** A record that a target holds, whoever deposited it. */
export interface HeldRecord {
  readonly remote: RemoteItem;
  readonly status: RemoteStatus;
  readonly record: BibRecord;
  readonly markers: readonly string[];
  readonly hasFullText: boolean;
}

/** How to learn what a target already has. */
export interface HoldingsAccess<Options> {
  /** Where its OAI-PMH service may be, the likeliest first. */
  oaiUrls?(to: Endpoint<Options>): readonly string[];
  /** The item that an OAI-PMH record describes, under the id that a deposit would have got. */
  remoteOf?(oaiId: string, identifiers: readonly string[], to: Endpoint<Options>): RemoteItem | undefined;
  /** For a platform that is too large to read whole: the records that may be this paper. */
  search?(record: BibRecord, to: Endpoint<Options>): Promise<HeldRecord[]>;
  /** Records that are not public yet, as far as the account may see them. */
  inReview?(to: Endpoint<Options>): AsyncIterable<HeldRecord>;
}

/** A target's address and credentials. */
export interface Account {
  readonly url: string;
  readonly username: string;
  readonly password: string;
}

/** One kind of repository. What it cannot do, it leaves out. Failures are thrown as a `DepositFault`. */
export interface Platform<Options = unknown> {
  /** The settings that only this platform has, if any. */
  readonly options?: z.ZodType<Options> & Pick<z.ZodObject, 'shape'>;
  readonly needsEmails?: boolean;
  /** Why a field map cannot fill a field of this name. A platform that has this also takes local fields in `defaults`. */
  localFieldProblem?(name: string): string | undefined;
  /** The headers that name the owner in each request of a mediated deposit. */
  ownerHeaders?(owner: string): Package['headers'];
  /** The `Authorization` value, where that is not Basic. */
  authorization?(username: string, password: string): string | undefined;
  /** For a platform with sessions: returns a client that signs in by itself. It serves all of a target's requests. */
  signedIn?(outbound: Outbound, account: Account): Outbound;
  /** For a platform that keeps one list for each userid: returns whose list an item goes to. */
  listOwner?(owner: string, options: Options): string;

  /**
   * Where a target's `url` usually is, relative to the repository's home page, such as `server/api`. `discover` is
   * tried on each, so it must fail on a server of any other kind.
   */
  readonly usualPaths?: readonly string[];
  /** Without this, the address is read as a SWORD 1 or 2 service document. */
  discover?(target: { url: string; username: string; collection?: string | null }, wire: Wire): Promise<Service>;
  check(outgoing: OutgoingItem, to: Endpoint<Options>): Checked;
  /** The request bodies of a deposit, in order. */
  pack(outgoing: OutgoingItem, to: Endpoint<Options>): Promise<Package[]>;
  /** The metadata in the target's vocabulary, field by field, to tell what an edit changed. */
  fields(outgoing: OutgoingItem, options: Options): JsonObject;
  /** In place of `fields`, where they depend on the collection's form. `create` must note them as the baseline. */
  formFields?(outgoing: OutgoingItem, to: Endpoint<Options>): JsonObject;
  /** Creates the remote item. Only the last request may create it; any earlier ones must be safe to repeat. */
  create(outgoing: OutgoingItem, to: Endpoint<Options>, journal: Journal): Promise<Receipt>;
  /** The steps that follow `create`. It asks the target what is left to do, so it can run any number of times. */
  finish?(remote: RemoteItem, outgoing: OutgoingItem, to: Endpoint<Options>, journal: Journal): Promise<void>;
  /** Whether `create` does everything for this item, so that `finish` is not needed. */
  isOneStep?(outgoing: OutgoingItem, to: Endpoint<Options>): boolean;
  /** Reads an id or address that a person gave. */
  identify(text: string, to: Endpoint<Options>): Promise<RemoteItem>;

  /**
   * Every item of the account that changed since then, perhaps with more; undefined if there is no such listing.
   * A platform that can search may leave out those that cannot be any of the `sought`.
   */
  list?(since: Date, to: Endpoint<Options>, sought: readonly SoughtPaper[]): Promise<RemoteListing | undefined>;
  poll?(remote: RemoteItem, last: RemoteStatus, to: Endpoint<Options>): Promise<RemoteStatus>;
  readonly editor?: Editor<Options>;
  /** The item's metadata as a record, from its public copy if the account cannot read it. Undefined if neither can be read. */
  readRecord?(remote: RemoteItem, to: Endpoint<Options>): Promise<BibRecord | undefined>;
  readonly holdings?: HoldingsAccess<Options>;
  readonly closedFiles?: {
    /** Reads the file's access back, and says whether it is closed until at least its `closedUntil`. */
    isClosed(remote: RemoteItem, file: OutgoingFile, to: Endpoint<Options>): Promise<boolean>;
  };
  /** For the connection test: what would stop or spoil any deposit, as sentences for an admin. It deposits nothing. */
  testDeposit?(
    to: Endpoint<Options>,
    localFields: readonly string[],
  ): Promise<{ problems: string[]; advice: string[] }>;
  /** In place of an `editor`, for a platform that takes only whole new versions and cannot be read back. */
  replace?(remote: RemoteItem, outgoing: OutgoingItem, to: Endpoint<Options>, journal: Journal): Promise<void>;
  withdraw?(remote: RemoteItem, to: Endpoint<Options>): Promise<void>;
  /** For a platform that takes, and reports on, many items in one request. Results are in the order given. */
  readonly batches?: {
    readonly size: number;
    create(outgoingItems: readonly OutgoingItem[], to: Endpoint<Options>): Promise<(Receipt | DepositFault)[]>;
    poll(items: readonly Watched[], to: Endpoint<Options>): Promise<RemoteStatus[]>;
    /** `readRecord` for many items, by remote id. */
    readRecords?(remotes: readonly RemoteItem[], to: Endpoint<Options>): Promise<Map<string, BibRecord | undefined>>;
  };
}
