/*
 * Finds where each entry and each field of a file starts and ends. bibtex-parse cannot do this: it gives no positions,
 * which messages and edits need; it rejects a whole file for one broken entry; it knows no `%` comments; and it cannot
 * pause in a large file. It parses the fields that are found here, in parse-block.ts.
 */

/** A range of offsets in the file. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** One `@type{…}` of a file. */
export interface Block extends Span {
  readonly type: string;
  readonly key: string;
  /** The text of each `name = value` without comments. Each value in braces or quotes is a part of its own. */
  readonly assignments: readonly (Span & { readonly parts: readonly string[] })[];
  /** A value holds what looks like the start of another entry, at this offset. */
  readonly embedded?: number;
  readonly fault?: BlockFault;
}

export interface BlockFault {
  readonly at: number;
  readonly cause: string;
  readonly tooLarge?: boolean;
}

/** Matches a comment line, the start of a block, or a start whose "{" is missing. */
const OPENER =
  /^[ \t]{0,80}%.*|(?<!\w)@[ \t]{0,80}([a-z][\w-]{0,40})\s{0,80}([{(])|^[ \t]{0,80}@([a-z]{1,40})(?:[ \t]{1,80}([^\s,{(][^\s,]{0,200}))?,(?=\s{0,80}[\w-]{1,40}\s{0,80}=)/gim;
/** Where another entry surely starts: at the start of a line, or right after a "}" and with a key and a field. */
const NEXT_ENTRY =
  /@(?:(?<=^[ \t]{0,80}@)[a-z]{1,40}[ \t]{0,80}[{(]|(?<=\},?[ \t]{0,80}@)[a-z]{1,40} ?[{(][^\s,{}]{0,200},\s{0,80}\w{1,40} {0,40}=)/gim;
const NEXT_ENTRY_HERE = new RegExp(NEXT_ENTRY, 'yim');
const KEY = /\s*((?:[^,={}\r\n]|\{[^,={}\r\n]{0,40}\}){0,1000})\s*(?:,|(?=\}))/y;
const KEY_WITHOUT_COMMA = /\s{0,80}([^\0- ,={}]{1,500})(?=[\0- ]{1,80}[\w-]{1,40}\s{0,80}=)/y;
const BODY_TOKEN = /[{}",%)@]/g;
const VALUE_TOKEN = /[{}"@]/g;
const STRAY_FIELD = /[\s,]{0,200}[a-z][\w-]{0,40}\s{0,80}=\s{0,80}[{"\d]/iy;
/** A value with a missing brace is given up after it has run over this many entries, which keeps reading linear. */
const MOST_EMBEDDED = 4;
const MISSING_BRACE = 'a closing brace is missing';
const EXTRA_BRACE = 'there is a "}" too many';

/** Yields each block, and `undefined` for a comment so that the caller can pause. A broken block ends at the next entry. */
export function* splitBibtex(text: string, maxLength: number): Generator<Block | undefined> {
  const openers = new RegExp(OPENER);
  for (let opener = openers.exec(text); opener; opener = openers.exec(text)) {
    const [, type = opener[3], bracket, , key = ''] = opener;
    const start = opener.index;
    const body = openers.lastIndex;
    if (!type || (!bracket && /^comment$/i.test(type))) yield undefined;
    else if (!bracket) {
      const fault = { at: start, cause: `"{" is missing after @${type}` };
      yield { type, key, start, end: body, assignments: [], fault };
    } else {
      const scan = (escapes: boolean): Block =>
        new BlockScanner(text.slice(0, start + maxLength), escapes, text.length).scan(type.toLowerCase(), start, body);
      // BibTeX counts every brace, but some programs write a lone one as \{.
      const counted = scan(false);
      const block = counted.fault ? [scan(true)].find((escaped) => !escaped.fault) : counted;
      NEXT_ENTRY.lastIndex = body;
      openers.lastIndex = block?.end ?? NEXT_ENTRY.exec(text)?.index ?? text.length;
      yield counted.type === 'comment' ? undefined : (block ?? { ...counted, end: openers.lastIndex });
    }
  }
}

/** Not `trim()`, which would take the last byte of "à" for a space. */
function trimmedSpan(text: string, from: number, to: number): Span {
  let [start, end] = [from, to];
  while (start < end && text.charAt(start) <= ' ') start++;
  while (end > start && text.charAt(end - 1) <= ' ') end--;
  return { start, end };
}

function matchesAt(sticky: RegExp, text: string, at: number): boolean {
  sticky.lastIndex = at;
  return sticky.test(text);
}

class BlockScanner {
  readonly #text: string;
  readonly #escapes: boolean;
  readonly #isCutShort: boolean;
  readonly #assignments: Block['assignments'][number][] = [];
  readonly #embedded: number[] = [];
  #at = 0;

  constructor(text: string, escapes: boolean, fileLength: number) {
    this.#text = text;
    this.#escapes = escapes;
    this.#isCutShort = text.length < fileLength;
  }

  scan(type: string, start: number, body: number): Block {
    this.#at = body;
    const key = /^(?:comment|string|preamble)$/.test(type) ? '' : this.#key();
    const closer = this.#text[body - 1] === '(' ? ')' : '}';
    const fault = type === 'comment' ? this.#skipValue(body - 1, '}', false) : this.#body(closer);
    return { type, key, start, end: this.#at, assignments: this.#assignments, embedded: this.#embedded[0], fault };
  }

  #key(): string {
    for (const pattern of [KEY, KEY_WITHOUT_COMMA]) {
      pattern.lastIndex = this.#at;
      const found = pattern.exec(this.#text.slice(0, this.#at + 1100));
      if (!found) continue;
      this.#at = pattern.lastIndex;
      const [, key = ''] = found;
      const { start, end } = trimmedSpan(key, 0, key.length);
      return key.slice(start, end);
    }
    return '';
  }

  #body(closer: string): BlockFault | undefined {
    let parts: string[] = [];
    let span: Span | undefined;
    const take = (start: number, end: number): void => {
      parts.push(this.#text.slice(start, end));
      span = { start: span?.start ?? start, end };
    };
    for (let from = this.#at; ;) {
      BODY_TOKEN.lastIndex = this.#at;
      const token = BODY_TOKEN.exec(this.#text);
      if (!token) return this.#unclosed(span?.start ?? from, 'the entry is not closed');
      const [char] = token;
      const at = token.index;
      this.#at = at + 1;
      const isInBareValue = /[^\s,{}"]/.test(this.#text.charAt(at - 1)) && at > from;
      if ((char === ')' && closer !== ')') || ((char === '%' || char === '@') && isInBareValue)) continue;
      const plain = trimmedSpan(this.#text, from, at);
      if (plain.end > plain.start) take(plain.start, plain.end);
      if (char === '{' || char === '"') {
        const fault = this.#skipValue(at, char === '{' ? '}' : '"', true);
        if (fault) return fault;
        take(at, this.#at);
      } else if (char === '%') {
        while (this.#at < this.#text.length && !'\r\n'.includes(this.#text.charAt(this.#at))) this.#at++;
      } else if (char === ',' || char === closer) {
        if (span) this.#assignments.push({ start: span.start, end: span.end, parts });
        // One "}" too many ends an entry early, and BibTeX would drop its other fields without a warning.
        if (char === closer)
          return matchesAt(STRAY_FIELD, this.#text, this.#at) ? { at: this.#at, cause: EXTRA_BRACE } : undefined;
        [parts, span] = [[], undefined];
      } else return { at: span?.start ?? at, cause: char === '@' ? MISSING_BRACE : EXTRA_BRACE };
      from = this.#at;
    }
  }

  #skipValue(start: number, closer: string, watchesForEntries: boolean): BlockFault | undefined {
    const cause = closer === '"' ? 'a quote is not closed' : MISSING_BRACE;
    let depth = 0;
    VALUE_TOKEN.lastIndex = start + 1;
    while (VALUE_TOKEN.test(this.#text)) {
      const at = VALUE_TOKEN.lastIndex - 1;
      const char = this.#text[at];
      if (this.#text[at - 1] === '\\' && (this.#escapes ? char !== '@' : char === '"')) continue;
      if (char === closer && depth === 0) {
        this.#at = at + 1;
        return undefined;
      }
      if (char === '{') depth++;
      else if (char === '}' && --depth < 0) return { at: start, cause };
      else if (char === '@' && matchesAt(NEXT_ENTRY_HERE, this.#text, at)) {
        const followsEntry =
          watchesForEntries && /[\r\n]\},?\s*$/.test(this.#text.slice(Math.max(start, at - 100), at));
        if (this.#embedded.push(at) > MOST_EMBEDDED || followsEntry) return { at: start, cause };
      }
    }
    return this.#unclosed(start, cause);
  }

  #unclosed(at: number, cause: string): BlockFault {
    return { at, cause, tooLarge: this.#isCutShort && this.#embedded.length === 0 };
  }
}
