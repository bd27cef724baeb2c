import { z } from 'zod';
import { storagePath } from '../../infra/files/storage-backend.ts';

/** The layout version. Increase it when older code would misread a new backup, and keep reading older layouts. */
export const LAYOUT = 1;

export const MANIFEST = 'manifest-sha256.txt';
export const CONTENTS_PATH = 'data/backup.json';
export const SECRET_PATH = 'data/secret';
export const tablePath = (table: string): string => `data/tables/${table}.csv`;
export const filePath = (sha256: string): string => `data/files/${storagePath(sha256)}`;
/** What was left of a file that had no good copy. */
export const remnantPath = (sha256: string): string => `data/damaged/${sha256}`;

export function storedFileAt(path: string): string | undefined {
  return /^data\/files\/[0-9a-f]{2}\/([0-9a-f]{64})$/.exec(path)?.[1];
}

const name = z.string().regex(/^\w+$/);

export const contentsSchema = z.object({
  layout: z.literal(LAYOUT),
  offprint: z.string(),
  /** The last migration that the tables had been through. */
  schema: z.string(),
  taken_at: z.iso.datetime(),
  tables: z.array(z.object({ name, columns: z.array(name), rows: z.int() })),
  sequences: z.record(name, z.int().nonnegative()),
  files: z.int(),
  /** Files that had no good copy when the backup was made. */
  lost_files: z.array(z.string()),
});
export type BackupContents = z.output<typeof contentsSchema>;

export function rowsOf({ tables }: BackupContents, table: string): number {
  return tables.find((each) => each.name === table)?.rows ?? 0;
}
