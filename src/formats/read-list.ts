import { PUBLIC_FIELDS } from '../record/field-definitions.ts';
import iconv from 'iconv-lite';
import { z } from 'zod';
import type { ListEntry } from '../record/list-entry.ts';
import type { JsonObject } from '../record/record.ts';
import { fromCsl, isCsl } from './csl/read-csl.ts';
import { readEnvelope, readJson } from './json/read-json.ts';
import { UnreadableList } from './list-errors.ts';
import { LIST_FORMAT_NAMES, type ListFormat, listFormat } from './list-formats.ts';
import { isBroken } from './list/collector.ts';
import { type DecodedText, decodeText } from './list/decode-text.ts';
import { detectFormat } from './list/detect-format.ts';
import { lineFinder } from './list/lines.ts';
import type { ReaderOptions } from './list/list-options.ts';
import { assignRefids } from './list/refids.ts';
import { type ListText, listTextOf } from './list/list-text.ts';
import type { Steps } from './list/steps.ts';

export type { ListFormat } from './list-formats.ts';
export type { ListLimits } from './list/list-options.ts';

/** The options that a user can give when the content of a file is ambiguous. */
export const listOptionsSchema = z.object({
  format: z
    .enum(LIST_FORMAT_NAMES)
    .optional()
    .describe('The format of the list. Recognised from its content by default.'),
  encoding: z
    .string()
    .refine((name) => iconv.encodingExists(name) && !/base64|hex/i.test(name), 'Unknown encoding')
    .optional()
    .describe('The character encoding of a file that is neither Unicode nor Windows-1252, such as windows-1251.'),
  date_order: z.enum(['dmy', 'mdy']).optional().describe('Whether 01/02/2024 has its day or its month first.'),
});

export type ListOptions = z.infer<typeof listOptionsSchema> & ReaderOptions;

export interface List {
  readonly format: ListFormat;
  readonly entries: ListEntry[];
}

const ENTRY_FIELDS = new Set([...PUBLIC_FIELDS, 'refid', 'repo_submissionid']);

/** Reads a list in any format. Throws `UnreadableList` or `ListTooLarge`; a broken entry keeps its place instead. */
export function* readList(input: Buffer | string, options: ListOptions): Steps<List> {
  return yield* listInText(yield* textOf(input, options), options);
}

/** Reads a request's body: a list, or a JSON object with the list as its member `list` among other `parameters`. */
export function* readListEnvelope(
  input: Buffer | string,
  options: ListOptions,
): Steps<List & { parameters: JsonObject }> {
  const decoded = yield* textOf(input, options);
  const envelope = yield* readEnvelope(decoded, options.limits);
  if (!envelope) return { ...(yield* listInText(decoded, options)), parameters: {} };
  const { list, parameters } = envelope;
  const own = listOptionsSchema.safeParse(parameters);
  if (!own.success) throw new UnreadableList(`The parameter "${String(own.error.issues[0]?.path[0])}" is not valid.`);
  const settled = { ...options, ...own.data };
  return { ...(yield* typeof list === 'string' ? readList(list, settled) : jsonList(list, settled)), parameters };
}

function* textOf(input: Buffer | string, { encoding }: ListOptions): Steps<DecodedText> {
  if (typeof input !== 'string') return yield* decodeText(input, encoding);
  return { ...listTextOf(input), encoding: 'utf-8' };
}

function* listInText(source: DecodedText, options: ListOptions): Steps<List> {
  const list = yield* parseList(source, options);
  if (source.guessed) yield* warnOfGuess(list.entries, source.text);
  return list;
}

/** Warns that the encoding was guessed, on the first entry that is not ASCII. */
function* warnOfGuess(entries: ListEntry[], text: string): Steps<void> {
  const line = yield* lineFinder(text)(text.search(/[^\0-\x7f]/));
  const index = Math.max(
    0,
    entries.findLastIndex((entry) => (entry.line ?? 0) <= line),
  );
  const entry = entries[index];
  const warning = `Line ${line}: the file is not UTF-8, and was read as Windows-1252. If its accents are wrong, use the option "encoding".`;
  if (entry && !isBroken(entry)) entries[index] = { ...entry, warnings: [...(entry.warnings ?? []), warning] };
}

function* parseList(source: ListText, options: ListOptions): Steps<List> {
  const { text } = source;
  const format = options.format ?? detectFormat(source);
  const { read } = listFormat(format);
  if (!read) {
    const entries = yield* readJson(source, options.limits);
    if (!/^\s*\[/.test(text.slice(0, 1000))) requireRecords(entries, text);
    return yield* jsonList(entries, options);
  }
  const entries = yield* read(source, options);
  if (entries.length === 0) throw new UnreadableList(`The file was read as ${format}, and has no entries in it.`);
  yield* assignRefids(entries);
  return { format, entries };
}

/** A lone object is a list of one, as in JSON Lines, only if it looks like an entry. */
function requireRecords(entries: readonly ListEntry[], text: string): void {
  const [first] = entries;
  if (!first && text.includes('[')) return;
  if (entries.some((entry) => !isBroken(entry) && Object.keys(entry.fields).some((name) => ENTRY_FIELDS.has(name))))
    return;
  throw new UnreadableList(
    first && isBroken(first)
      ? `No entries could be read. ${first.message}`
      : 'The JSON has no entries in it. Send an array of entries, or an object with that array as its member "list".',
  );
}

function* jsonList(items: ListEntry[], options: ListOptions): Steps<List> {
  if (options.format !== 'csl' && (options.format === 'json' || !isCsl(items)))
    return { format: 'json', entries: items };
  const entries = yield* fromCsl(items, options);
  yield* assignRefids(entries);
  return { format: 'csl', entries };
}
