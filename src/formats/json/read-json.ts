import type { ListEntry } from '../../record/list-entry.ts';
import { isJsonObject, type JsonObject, type JsonValue } from '../../record/record.ts';
import { ListTooLarge, UnreadableEntry, UnreadableList } from '../list-errors.ts';
import { Collector, type EntryPlace, isBroken } from '../list/collector.ts';
import { lineFinder } from '../list/lines.ts';
import type { ListLimits } from '../list/list-options.ts';
import type { ListText } from '../list/list-text.ts';
import type { Steps } from '../list/steps.ts';
import { parseLooseJson } from './loose-json.ts';
import { type ScannedValue, scanValue, skipBlank } from './scan-json.ts';

/** The JSON object that wraps a list. Its `list` is entries, or the text of a file. */
export interface Envelope {
  readonly list: ListEntry[] | string;
  readonly parameters: JsonObject;
}

const STRING_PIECE = 1024 * 1024;
const MOST_MEMBERS = 1000;

/** Reads a JSON array, or objects one after another as in JSON Lines. */
export function* readJson(source: ListText, limits: ListLimits): Steps<ListEntry[]> {
  const reader = new JsonReader(source, limits);
  const entries = (yield* reader.peek()) === '[' ? yield* reader.array() : yield* reader.sequence();
  yield* reader.expectEnd();
  return entries;
}

/** `undefined` if the text is not one object with a member `list`. */
export function* readEnvelope(source: ListText, limits: ListLimits): Steps<Envelope | undefined> {
  const reader = new JsonReader(source, limits);
  return (yield* reader.peek()) === '{' ? yield* reader.envelope() : undefined;
}

class JsonReader {
  readonly #text: string;
  readonly #decode: ListText['decode'];
  readonly #limits: ListLimits;
  readonly #lineAt: (offset: number) => Steps<number>;
  #line = 1;
  readonly #collector: Collector;
  #at = 0;
  #malformed = 0;

  constructor({ text, decode }: ListText, limits: ListLimits) {
    this.#decode = decode;
    this.#text = text;
    this.#limits = limits;
    this.#lineAt = lineFinder(text);
    this.#collector = new Collector(limits);
  }

  *peek(): Steps<string> {
    this.#at = yield* skipBlank(this.#text, this.#at);
    this.#line = yield* this.#lineAt(this.#at);
    return this.#text.charAt(this.#at);
  }

  *expectEnd(): Steps<void> {
    if (yield* this.peek()) throw this.#unreadable('there is more text after the end of the list');
  }

  *array(): Steps<ListEntry[]> {
    this.#at++;
    while ((yield* this.peek()) !== ']') {
      const value = yield* this.#scan(1);
      if (value.end < 0 || this.#at >= this.#text.length)
        throw this.#unreadable('the list is cut short, or a quote or bracket is not closed');
      if (value.end === this.#at) throw this.#unreadable('an entry was expected');
      this.#entry(value);
      const next = yield* this.peek();
      if (next === ',') this.#at++;
      else if (next && next !== ']') throw this.#unreadable('a comma or "]" was expected');
      yield;
    }
    this.#at++;
    const [first] = this.#collector.entries;
    if (first && isBroken(first) && this.#malformed === this.#collector.entries.length) {
      throw new UnreadableList(`No entries could be read. ${first.message}`);
    }
    return this.#collector.entries;
  }

  /** When the next line starts an object too, this line is a whole entry, however broken it is. */
  *sequence(): Steps<ListEntry[]> {
    const nextObject = /[\r\n](?=\{)/g;
    let boundary = -1;
    for (let next = yield* this.peek(); next; next = yield* this.peek()) {
      if (boundary <= this.#at) {
        nextObject.lastIndex = this.#at;
        boundary = nextObject.exec(this.#text)?.index ?? this.#text.length;
      }
      const value = yield* scanValue(this.#text.slice(0, boundary), this.#at, this.#limits.maxDepth, 1);
      this.#entry(value.end < 0 || next !== '{' ? { end: boundary } : value);
      if ((yield* this.peek()) === ',') this.#at++;
      yield;
    }
    return this.#collector.entries;
  }

  *envelope(): Steps<Envelope | undefined> {
    const members: [string, string][] = [];
    let list: Envelope['list'] | undefined;
    for (this.#at++; (yield* this.peek()) !== '}'; yield) {
      const name = /^"?([^"\s:]*)"?\s*:/.exec(this.#text.slice(this.#at, this.#at + 200));
      if (!name || members.length > MOST_MEMBERS) break;
      this.#at += name[0].length;
      const first = yield* this.peek();
      if (name[1] === 'list' && list !== undefined) throw this.#unreadable('"list" is given twice');
      if (name[1] === 'list' && first === '[') list = yield* this.array();
      else {
        const { end } = yield* this.#scan(1);
        if (end < 0) break;
        if (name[1] !== 'list') members.push([name[1] ?? '', this.#text.slice(this.#at, end)]);
        else if (first === '"') list = yield* this.#longString(end);
        else throw this.#unreadable('"list" must be an array, or a string that holds a file');
        this.#at = end;
      }
      if ((yield* this.peek()) === ',') this.#at++;
    }
    if (list === undefined) return undefined;
    if ((yield* this.peek()) !== '}') throw this.#unreadable('the object around the list is not closed');
    this.#at++;
    yield* this.expectEnd();
    if (!this.#collector.fits(members.flat().join(''))) {
      throw new ListTooLarge(`The parameters are larger than the limit of ${this.#limits.maxEntryBytes} bytes.`);
    }
    return { list, parameters: Object.fromEntries(members.map(([name, source]) => [name, this.#parse(source)])) };
  }

  #scan(depthAbove: number): Steps<ScannedValue> {
    return scanValue(this.#text, this.#at, this.#limits.maxDepth, depthAbove);
  }

  #entry({ end, inexact }: ScannedValue): void {
    const source = this.#decode(this.#text.slice(this.#at, Math.min(end, this.#at + this.#limits.maxEntryBytes + 1)));
    const line = this.#line;
    this.#at = end;
    if (!this.#collector.fits(source)) return this.#collector.tooLarge(placeOf(source, line));
    let cause: string;
    try {
      const fields = parseLooseJson(source);
      if (isJsonObject(fields) && !inexact) return this.#collector.add({ fields, line });
      cause = inexact
        ? `the number ${inexact} cannot be kept exactly; put it in quotes`
        : 'an entry must be a JSON object';
    } catch (error) {
      if (!(error instanceof UnreadableEntry)) throw error;
      this.#malformed++;
      cause = error.message;
    }
    this.#collector.broken(placeOf(source, line), cause);
  }

  /** Parses a long string in pieces. No escape sequence contains a space, so it is safe to cut after a space. */
  *#longString(end: number): Steps<string> {
    const pieces: string[] = [];
    for (let at = this.#at + 1; at < end - 1; yield) {
      const cut = Math.min(this.#text.indexOf(' ', at + STRING_PIECE) + 1 || end, end - 1);
      pieces.push(this.#parse(`"${this.#text.slice(at, cut)}"`) as string);
      at = cut;
    }
    return pieces.join('');
  }

  #parse(source: string): JsonValue {
    try {
      return parseLooseJson(this.#decode(source));
    } catch (error) {
      throw this.#unreadable((error as Error).message);
    }
  }

  #unreadable(cause: string): UnreadableList {
    return new UnreadableList(`The JSON cannot be read at line ${this.#line}: ${cause}.`);
  }
}

/** The ids of an entry that cannot be used, so that its status still tells the client which one it was. */
function placeOf(source: string, line: number): EntryPlace {
  const [refid, submissionId] = ['refid', 'repo_submissionid'].map((name) => {
    const [, text, number] =
      new RegExp(`"${name}"\\s*:\\s*(?:"([^"\\\\]{0,1000})"|(\\d{1,15})\\s*[,}])`).exec(source) ?? [];
    return number ? Number(number) : text;
  });
  return { line, ...(refid !== undefined && { refid }), ...(submissionId !== undefined && { submissionId }) };
}
