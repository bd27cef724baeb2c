import { readFile } from 'node:fs/promises';
import { z } from 'zod';
import { errorCode } from '../../infra/start-error.ts';
import type { BibRecord } from '../../record/record.ts';
import { replaceFile } from './replace-file.ts';

const byField = <Value>(
  value: z.ZodType<Value>,
): z.ZodCodec<z.ZodRecord<z.ZodString, z.ZodType<Value>>, z.ZodType<Map<string, Value>>> =>
  z.codec(z.record(z.string(), value), z.custom<Map<string, Value>>(), {
    decode: (fields) => new Map(Object.entries(fields)),
    encode: (fields) => Object.fromEntries(fields),
  });

const knownEntrySchema = z.object({
  key: z.string(),
  id: z.number(),
  title: z.string(),
  status: z.enum(['accepted', 'pending', 'rejected', 'withdrawn']),
  message: z.string(),
  url: z.string(),
  conflicts: z.array(z.string()),
  /** For each field that is in conflict with a target's curators, that target. */
  curatedAt: z.record(z.string(), z.string()).optional(),
  /** What each target says whose curators' value stands there, and did not come back as a conflict. */
  clashes: z.array(z.string()).optional(),
  /** The fingerprint of each field as it was last sent. */
  sent: byField(z.string()),
  /** The item's latest version whose changes are all in the file's entry. */
  baseVersion: z.number().optional(),
  /** The repository's values that differ from the file's. */
  edits: byField(z.custom<BibRecord>((value) => typeof value === 'object' && value !== null)),
  /** The differences that have been decided on, each as the fingerprint of both values. */
  decided: byField(z.string()),
  /** True if the repository's copy has not yet been compared with the file's. */
  behind: z.boolean().optional(),
  /** True if the entry's own item was merged into another, which `id` now names. */
  merged: z.boolean().optional(),
});
const skippedEntrySchema = z.object({
  key: z.string(),
  title: z.string(),
  /** Of the whole record, to recognise it under another key. */
  digest: z.string(),
  /** The item of this list that it repeats. */
  repeats: z.number().optional(),
});
const stateFileSchema = z.object({
  format: z.literal(1),
  /** There is one for each combination of server, account and userid that the file is synced with. */
  destinations: z.record(
    z.string(),
    z.object({
      cursor: z.string().optional(),
      entries: z.array(knownEntrySchema),
      skipped: z.array(skippedEntrySchema).optional(),
    }),
  ),
});

export type KnownEntry = z.output<typeof knownEntrySchema>;
/** A duplicate that the user skipped or merged, and that is not sent again. */
export type SkippedEntry = z.output<typeof skippedEntrySchema>;

/** The state in the `.offprint` file beside the list. If it is lost, the server finds entries by their refids. */
export interface SidecarState {
  cursor: string | undefined;
  readonly known: Map<string, KnownEntry>;
  skipped: SkippedEntry[];
  save(): Promise<void>;
}

export async function loadState(listPath: string, destination: string): Promise<SidecarState> {
  const path = `${listPath}.offprint`;
  const { destinations } = await readStateFile(path);
  const { cursor, entries = [], skipped = [] } = destinations[destination] ?? {};
  const state: SidecarState = {
    cursor,
    known: new Map(entries.map((entry) => [entry.key, entry])),
    skipped,
    save() {
      const current = { cursor: state.cursor, entries: [...state.known.values()], skipped: state.skipped };
      const file = stateFileSchema.encode({ format: 1, destinations: { ...destinations, [destination]: current } });
      return replaceFile(path, `${JSON.stringify(file)}\n`);
    },
  };
  return state;
}

async function readStateFile(path: string): Promise<z.output<typeof stateFileSchema>> {
  try {
    return stateFileSchema.parse(JSON.parse(await readFile(path, 'utf8')));
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return { format: 1, destinations: {} };
    if (errorCode(error)) throw error;
    throw new Error(
      `${path} is damaged, or from a later Offprint. Delete it and sync again: nothing will be made twice.`,
    );
  }
}
