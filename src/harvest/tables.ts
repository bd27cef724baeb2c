import type { ColumnType, Generated, Selectable } from 'kysely';
import type { FileReference } from '../formats/crosswalk/crosswalk.ts';
import type { Tables } from '../infra/postgres/database.ts';
import type { JsonObject } from '../record/record.ts';
import type { JsonColumn } from '../repository/tables.ts';
import type { Copy } from './copies.ts';
import type { SourceKindName } from './kinds/source-kinds.ts';
import type { Progress } from './source.ts';

declare module '../infra/postgres/database.ts' {
  interface Tables {
    sources: {
      name: string;
      kind: SourceKindName;
      url: string;
      username: string;
      sealed_password: string | null;
      collection: string;
      userid: string;
      metadata_prefix: string;
      sets: string[];
      remote_userid: string;
      interval_seconds: number;
      fetch_files: boolean;
      paused: boolean;
      due_at: Generated<Date>;
      run: Generated<number>;
      pass: Generated<number>;
      position: ColumnType<JsonObject, never, string>;
      progress: JsonColumn<Progress | null>;
      failures: Generated<number>;
      message: Generated<string>;
    };
    source_items: {
      source: string;
      remote_id: string;
      item_id: number | null;
      seen_in_pass: number;
      stamp: string | null;
      fields: Generated<string[]>;
      /** `missing`: left out of a whole list, but too many were for us to believe it. */
      standing: 'listed' | 'missing' | 'deleted';
      problem: Generated<string>;
      links: JsonColumn<readonly FileReference[] | null>;
      copies: JsonColumn<readonly Copy[] | null>;
      files_due_at: Date | null;
      file_attempts: Generated<number>;
      file_problem: Generated<string>;
    };
  }
}

export type SourceRow = Selectable<Tables['sources']>;
export type SourceItem = Selectable<Tables['source_items']>;
