import type { ColumnType, Generated } from 'kysely';
import type { Visibility } from '../record/access.ts';
import type { ItemFile } from '../record/item-file.ts';
import type { BibRecord, JsonObject } from '../record/record.ts';
import type { Role } from './accounts/caller.ts';
import type { ChangeKind } from './changes/change-log.ts';
import type { Collection } from './collections/collection.ts';
import type { Proposal, Status, VersionAction } from './items/item.ts';

/** Read parsed, written as text. */
export type JsonColumn<Value> = ColumnType<Value, string | Extract<Value, null>, string | Extract<Value, null>>;

/** A table with a column for each property of `Row`. All but the `Plain` columns have a default. */
type WithDefaults<Row, Plain> = { [Name in keyof Row]: Name extends Plain ? Row[Name] : Generated<Row[Name]> };

declare module '../infra/postgres/database.ts' {
  interface Tables {
    installation: {
      only_row: Generated<boolean>;
      id: Generated<string>;
      epoch: Generated<string>;
      cluster: string | null;
      pruned_through: Generated<string>;
      secret_check: string | null;
      created_at: Generated<Date>;
    };
    accounts: {
      name: string;
      password_hash: string | null;
      role: Role;
      acts_for: Generated<string[]>;
      email: string | null;
      created_at: Generated<Date>;
    };
    sign_ins: { token_digest: string; account: string; password_hash: string | null; expires_at: Date };
    openid_identities: { issuer: string; subject: string; account: string };
    owner_profiles: { userid: string; display_name: string };
    search_entries: { item_id: number; is_public: boolean; year: number | null; words: string };
    failed_sign_ins: { key: string; failures: number; expires_at: Date };
    collections: WithDefaults<Collection, 'name' | 'policy' | 'target' | 'depositors'>;
    owners: { userid: string; handle: Generated<string> };
    items: {
      id: number;
      userid: string;
      collection: string;
      version: number;
      status: Status;
      status_message: Generated<string>;
      withdrawn_by: string | null;
      merged_into: number | null;
      in_progress: Generated<boolean>;
      accession_id: number | null;
      accession_url: string | null;
      origin_id: string;
      work_id: number;
      created_at: ColumnType<Date, Date | string>;
      modified_at: ColumnType<Date, Date | string>;
      visibility: Visibility;
      title: string;
      doi: string | null;
      arxiv: string | null;
      pubmed: string | null;
      record_bytes: number;
      proposal: JsonColumn<Proposal | null>;
      files: JsonColumn<ItemFile[] | null>;
      record: JsonColumn<BibRecord>;
    };
    item_versions: {
      item_id: number;
      version: number;
      at: Generated<Date>;
      actor: string;
      action: VersionAction;
      status: Status;
      reason: Generated<string>;
      content_hash: string;
      files: JsonColumn<ItemFile[] | null>;
      record: JsonColumn<BibRecord | null>;
    };
    sync_links: {
      item_id: number;
      account: string;
      userid: string;
      refid: string | null;
      refid_is_number: boolean;
      sent_hash: string;
      base: JsonColumn<BibRecord | null>;
      conflicts: JsonColumn<BibRecord | null>;
    };
    changes: {
      id: Generated<number>;
      txid: Generated<string>;
      at: Generated<Date>;
      userid: string;
      kind: ChangeKind;
      item_ids: string[];
    };
    change_readers: {
      name: string;
      done: Generated<string>;
      until: string | null;
      after_txid: Generated<string>;
      after_id: Generated<number>;
    };
    audit_events: {
      id: Generated<number>;
      at: Generated<Date>;
      actor: string;
      action: string;
      subject: string;
      detail: JsonColumn<JsonObject | null>;
    };
  }
}
