import { readFile } from 'node:fs/promises';
import iconv from 'iconv-lite';
import { isBroken } from '../../formats/list/collector.ts';
import { decodeText } from '../../formats/list/decode-text.ts';
import { valueDigest } from '../../formats/list/exact-values.ts';
import { runAtOnce } from '../../formats/list/steps.ts';
import { type ListFormat, type ListOptions, readList } from '../../formats/read-list.ts';
import { runYielding } from '../../infra/event-loop.ts';
import { errorCode } from '../../infra/start-error.ts';
import type { ListEntry } from '../../record/list-entry.ts';
import { type BibRecord, fieldText, type JsonObject, valueText } from '../../record/record.ts';
import { replaceFile } from './replace-file.ts';

export interface LocalEntry {
  /** The refid, or a generated key for an entry of a JSON file that has none. */
  readonly key: string;
  readonly line: number;
  /** How many entries start before it on its line. */
  readonly position: number;
  readonly record: BibRecord;
  /** Its `refid` and any `repo_*` fields that say which item it is, or withdraw it. */
  readonly instructions: JsonObject;
  readonly warnings: readonly string[];
  /** Why it cannot be sent. */
  readonly problem?: string;
}

export interface ListFile {
  readonly format: ListFormat;
  readonly entries: readonly LocalEntry[];
  /** Replaces the text, in the file's own encoding, and reads the file again. */
  rewrite(change: (text: string) => string): Promise<ListFile>;
}

export type ReadOptions = Omit<ListOptions, 'limits'>;

/** These limits are high on purpose, so that only the server's limits apply. */
const LIMITS = { maxEntries: Infinity, maxEntryBytes: 2 ** 24, maxDepth: 1000 };
const UNREADABLE: Record<string, string> = {
  ENOENT: 'does not exist',
  EISDIR: 'is a folder',
  EACCES: 'may not be read',
};

export async function readListFile(path: string, options: ReadOptions): Promise<ListFile> {
  const bytes = await readFile(path).catch((error: unknown) => {
    throw UNREADABLE[errorCode(error)] ? new Error(`${path} ${UNREADABLE[errorCode(error)]}.`) : error;
  });
  const { format, entries } = await runYielding(readList(bytes, { ...options, limits: LIMITS }));
  return {
    format,
    entries: localEntries(entries),
    async rewrite(change) {
      const changed = reencoded(bytes, options.encoding, change);
      if (!changed)
        throw new Error(`The encoding of ${path} cannot hold the change. Save it as UTF-8, and sync again.`);
      if (!bytes.equals(await readFile(path)))
        throw new Error(`${path} changed during the sync, and was left alone. Sync again.`);
      if (!changed.equals(bytes)) await replaceFile(path, changed);
      return readListFile(path, options);
    },
  };
}

export function recordOf(entry: JsonObject): BibRecord {
  return Object.fromEntries(
    Object.entries(entry).filter(([name]) => !/^(?:repo_|(?:client_)?refid$|origin_id$)/.test(name)),
  );
}

function localEntries(entries: readonly ListEntry[]): LocalEntry[] {
  const keys = new Set<string>();
  let [previousLine, position] = [0, 0];
  return entries.map((entry) => {
    const { line = 0 } = entry;
    [previousLine, position] = [line, line === previousLine ? position + 1 : 0];
    if (isBroken(entry))
      return {
        key: valueText(entry.refid),
        line,
        position,
        record: {},
        instructions: {},
        warnings: [],
        problem: entry.message,
      };
    const { refid, repo_submissionid, repo_withdraw, origin_id } = entry.fields;
    const record = recordOf(entry.fields);
    const key =
      valueText(refid) ||
      `#${fieldText(entry.fields, 'repo_submissionid') || valueText(origin_id) || valueDigest(record)}`;
    const problem = keys.has(key) ? `Line ${line}: "${key}" is used earlier in the file.` : undefined;
    keys.add(key);
    return {
      key,
      line,
      position,
      record,
      instructions: { refid, repo_submissionid, repo_withdraw, origin_id },
      warnings: entry.warnings ?? [],
      problem,
    };
  });
}

/** Returns `undefined` if the file's encoding cannot represent the old text or the new text exactly. */
function reencoded(bytes: Buffer, chosen: string | undefined, change: (text: string) => string): Buffer | undefined {
  const { encoding, ...source } = runAtOnce(decodeText(bytes, chosen));
  const text = source.decode(source.text);
  const addBOM = [false, true].find((marked) => iconv.encode(text, encoding, { addBOM: marked }).equals(bytes));
  const changed = change(text);
  const encoded = iconv.encode(changed, encoding, { addBOM });
  return addBOM !== undefined && iconv.decode(encoded, encoding) === changed ? encoded : undefined;
}
