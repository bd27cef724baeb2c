// An import makes this file a module, so that the declaration adds to `Tables`.
import '../repository/tables.ts';

declare module '../infra/postgres/database.ts' {
  interface Tables {
    oai_records: {
      item_id: number;
      accession_id: number;
      collection: string;
      deleted: boolean;
      datestamp: Date;
      serial: number;
      files_open_at: Date | null;
    };
  }
}
