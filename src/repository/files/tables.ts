import type { Generated } from 'kysely';

declare module '../../infra/postgres/database.ts' {
  interface Tables {
    stored_files: { sha256: string; size: number; holds: Generated<number>; held_until: Generated<Date> };
    uploads: {
      id: string;
      segment: number;
      account: string;
      userid: string;
      name: string;
      media_type: string;
      sha256: string;
      md5: string;
      size: number;
      expires_at: Date;
    };
    pdflinks: {
      item_id: number;
      collection: string;
      url: string;
      due_at: Date | null;
      attempts: Generated<number>;
      problem: Generated<string>;
      sha256: string | null;
    };
  }
}
