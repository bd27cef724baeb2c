import type { SentStatement } from '../../formats/packages/sent-metadata.ts';
import type { ItemFile } from '../../record/item-file.ts';
import type { BibRecord } from '../../record/record.ts';
import type { Collection, Policy } from '../../repository/collections/collection.ts';
import type { AwaitedFile } from '../deposits/read-deposits.ts';
import { V3 } from './vocabulary.ts';

/** The states of SWORD 3. The older versions leave them to the server, so they use the same. */
export type State = 'inProgress' | 'inWorkflow' | 'ingested' | 'rejected' | 'deleted';

/** A content file, or a package as it was received. A file that was deposited without packaging is both. */
export interface FileView extends ItemFile {
  readonly url: string;
  readonly isContent: boolean;
}

/** An item as the documents show it to its depositor. */
export interface ItemView {
  readonly id: number;
  readonly version: number;
  readonly collection: string;
  readonly owner: string;
  readonly state: State;
  /** What the state means, or the moderator's own words. */
  readonly stateText: string;
  readonly modified: Date;
  /** Set once the item is accepted. */
  readonly page: string | undefined;
  readonly record: BibRecord;
  readonly statements: readonly SentStatement[];
  /** What its depositor sent beside the Dublin Core. */
  readonly otherFields: BibRecord;
  readonly files: readonly FileView[];
  readonly awaited: readonly (AwaitedFile & { readonly url: string })[];
}

/** The data of one account's service document. */
export interface ServiceView {
  readonly collections: readonly Collection[];
  readonly mediation: boolean;
  readonly maxFileBytes: number;
  readonly maxSegments: number;
  readonly segmentIdleHours: number;
}

const TREATMENTS: Readonly<Record<Policy, string>> = {
  open: 'A complete deposit is accepted at once.',
  moderated: 'A complete deposit waits for a moderator.',
  follow: 'A complete deposit is sent on to another repository, and is accepted when that one publishes it.',
};

/** What a service document says about a collection. */
export function textsOf(collection: Collection): Record<'title' | 'description' | 'policy' | 'treatment', string> {
  const title = collection.title || collection.name;
  const strictness = collection.strict ? ' Each entry must have the fields that its type requires.' : '';
  return {
    title,
    description: collection.description || title,
    policy: (collection.description || 'Open to the accounts that are offered it.') + strictness,
    treatment: `Packages are unpacked, and also kept as received. ${TREATMENTS[collection.policy]}`,
  };
}

export function stateUri(state: State): string {
  return `${V3}/state/${state}`;
}

/** Undefined when the depositor is the owner. */
export function depositedFor({ owner }: ItemView, { original }: FileView): string | undefined {
  return original && original.depositedBy !== owner ? owner : undefined;
}
