import type { ListEntry } from '../record/list-entry.ts';
import { BIBLIOGRAPHIC_FIELDS } from '../record/public-record.ts';
import type { JsonObject } from '../record/record.ts';
import { readBibtex } from './bibtex/read-bibtex.ts';
import { fromCsl, isCsl } from './csl/read-csl.ts';
import { readCsv } from './csv/read-csv.ts';
import { readEnvelope, readJson } from './json/read-json.ts';
import { UnreadableList } from './list-errors.ts';
import { isBroken } from './list/collector.ts';
import { type DecodedText, decodeText } from './list/decode-text.ts';
import { detectFormat } from './list/detect-format.ts';
import { lineFinder } from './list/lines.ts';
import { type ListFormat, type ListOptions, listOptionsSchema } from './list/list-options.ts';
import { assignRefids } from './list/refids.ts';
import { type Source, textSource } from './list/source.ts';
import { runPaced, type Steps } from './list/steps.ts';
import { readNbib } from './tagged/read-nbib.ts';
import { readRis } from './tagged/read-ris.ts';
import { readWos } from './tagged/read-wos.ts';

export { type ListFormat, type ListLimits, type ListOptions, listOptionsSchema } from './list/list-options.ts';

export interface List {
  readonly format: ListFormat;
  readonly entries: ListEntry[];
}

const FILE_READERS = { bibtex: readBibtex, ris: readRis, nbib: readNbib, wos: readWos, csv: readCsv };
const ENTRY_FIELDS = new Set([...BIBLIOGRAPHIC_FIELDS, 'refid', 'repo_submissionid']);

/** Reads a list in any format. Throws `UnreadableList` or `ListTooLarge`; a broken entry keeps its place instead. */
export function readList(input: Buffer | string, options: ListOptions): Promise<List> {
  return runPaced(listIn(input, options));
}

/** Reads a request's body: a list, or a JSON object with the list as its member `list` among other `parameters`. */
export function readListEnvelope(
  input: Buffer | string,
  options: ListOptions,
): Promise<List & { parameters: JsonObject }> {
  return runPaced(envelopeIn(input, options));
}

function* listIn(input: Buffer | string, options: ListOptions): Steps<List> {
  return yield* listInText(yield* textOf(input, options), options);
}

function* envelopeIn(input: Buffer | string, options: ListOptions): Steps<List & { parameters: JsonObject }> {
  const decoded = yield* textOf(input, options);
  const envelope = yield* readEnvelope(decoded, options.limits);
  if (!envelope) return { ...(yield* listInText(decoded, options)), parameters: {} };
  const { list, parameters } = envelope;
  const own = listOptionsSchema.safeParse(parameters);
  if (!own.success) throw new UnreadableList(`The parameter "${String(own.error.issues[0]?.path[0])}" is not valid.`);
  const settled = { ...options, ...own.data };
  return { ...(yield* typeof list === 'string' ? listIn(list, settled) : jsonList(list, settled)), parameters };
}

function* textOf(input: Buffer | string, { encoding }: ListOptions): Steps<DecodedText> {
  if (typeof input !== 'string') return yield* decodeText(input, encoding);
  return { ...textSource(input), encoding: 'utf-8' };
}

function* listInText(source: DecodedText, options: ListOptions): Steps<List> {
  const list = yield* parseList(source, options);
  if (source.guessed) yield* warnOfGuess(list.entries, source.text);
  return list;
}

/** One warning, on the first entry that the guess affects. */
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

function* parseList(source: Source, options: ListOptions): Steps<List> {
  const { text } = source;
  const format = options.format ?? detectFormat(source);
  if (format === 'json' || format === 'csl') {
    const entries = yield* readJson(source, options.limits);
    if (!/^\s*\[/.test(text.slice(0, 1000))) requireRecords(entries, text);
    return yield* jsonList(entries, options);
  }
  const entries = yield* FILE_READERS[format](source, options);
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
