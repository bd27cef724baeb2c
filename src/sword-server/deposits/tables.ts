import type { Generated } from 'kysely';
import type { Checksums } from '../../formats/headers/checksums.ts';
import type { SentStatement } from '../../formats/packages/sent-metadata.ts';
import type { BibRecord } from '../../record/record.ts';
import type { JsonColumn } from '../../repository/tables.ts';
import type { FileToFetch } from './contents.ts';

declare module '../../infra/postgres/database.ts' {
  interface Tables {
    sword_receipts: { key: string; item_id: number };
    sword_statements: { item_id: number; statements: JsonColumn<SentStatement[]>; fields: JsonColumn<BibRecord> };
    segmented_uploads: {
      id: Generated<string>;
      account: string;
      userid: string;
      size: number;
      checksums: JsonColumn<Checksums>;
      segment_count: number;
      segment_size: number;
      expires_at: Date;
    };
    file_references: {
      id: Generated<string>;
      item_id: number;
      account: string;
      reference: JsonColumn<FileToFetch>;
      due_at: Generated<Date | null>;
      attempts: Generated<number>;
      problem: Generated<string>;
    };
  }
}
