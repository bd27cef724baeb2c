import type { SentStatement } from '../../formats/packages/sent-metadata.ts';
import type { ItemFile } from '../../record/item-file.ts';
import type { BibRecord } from '../../record/record.ts';
import { V3 } from './vocabulary.ts';

/** The states of SWORD 3. The older versions leave them to the server, so they use the same. */
export type State = 'inProgress' | 'inWorkflow' | 'ingested' | 'rejected' | 'deleted';

/** A file of the item, a package as it came, or both: a file that came by itself. */
export interface FileView extends ItemFile {
  readonly url: string;
  readonly isContent: boolean;
}

export interface AwaitedView {
  readonly url: string;
  readonly source: string;
  readonly mediaType: string | undefined;
  readonly packaging: string;
  readonly givenUp: boolean;
  readonly problem: string;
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
  readonly awaited: readonly AwaitedView[];
}

export interface CollectionView {
  readonly name: string;
  readonly title: string;
  readonly description: string;
  readonly policy: string;
  readonly treatment: string;
  readonly categories: readonly string[];
  readonly primaryCategories: readonly string[];
}

/** The data of one account's service document. */
export interface ServiceView {
  readonly collections: readonly CollectionView[];
  readonly mediation: boolean;
  readonly maxFileBytes: number;
}

export function stateUri(state: State): string {
  return `${V3}/state/${state}`;
}

/** Undefined when the depositor is the owner. */
export function depositedFor({ owner }: ItemView, { original }: FileView): string | undefined {
  return original && original.depositedBy !== owner ? owner : undefined;
}
