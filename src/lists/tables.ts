import type { Generated } from 'kysely';
import type { JsonColumn } from '../repository/tables.ts';
import type { ListImport } from './import-preview.ts';

declare module '../infra/postgres/database.ts' {
  interface Tables {
    staged_lists: {
      id: string;
      account: string;
      userid: string;
      options: JsonColumn<ListImport['options']>;
      bytes: number;
      content: Buffer;
      staged_at: Generated<Date>;
    };
  }
}
