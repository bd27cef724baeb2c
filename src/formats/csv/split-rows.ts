export interface CsvRow {
  readonly start: number;
  readonly end: number;
  readonly cells: readonly string[];
  readonly fault?: 'unclosed' | 'too large';
}

/** Follows RFC 4180, except that an unclosed quote breaks only its own row, and stray quotes are text. */
export function* splitRows(text: string, delimiter: string, from: number, maxLength: number): Generator<CsvRow> {
  const cellEnd = new RegExp(`[${delimiter}\\r\\n]|$`, 'g');
  for (let start = from; start < text.length;) {
    const window = text.slice(0, start + maxLength);
    const cells: string[] = [];
    let fault: CsvRow['fault'];
    let at = start - 1;
    do {
      at++;
      if (window.startsWith(' "', at)) at++;
      const close = window[at] === '"' ? closingQuote(window, at, delimiter) : undefined;
      if (close === -1)
        fault = window.length < text.length && window.indexOf('"', at + 1) < 0 ? 'too large' : 'unclosed';
      cellEnd.lastIndex = close && close > 0 ? close : at;
      const end = cellEnd.exec(window)?.index ?? window.length;
      cells.push(close && close > 0 ? window.slice(at + 1, close).replaceAll('""', '"') : window.slice(at, end));
      at = end;
    } while (!fault && window[at] === delimiter);
    if (at >= window.length && window.length < text.length) fault = 'too large';
    const lineEnd = /\r\n?|\n|$/g;
    lineEnd.lastIndex = at;
    lineEnd.test(text);
    yield { start, end: lineEnd.lastIndex, cells, fault };
    start = lineEnd.lastIndex;
  }
}

/** -1 if the cell is never closed; `undefined` if its first quote was only text, as in Web of Science's files. */
function closingQuote(text: string, open: number, delimiter: string): number | undefined {
  let hasStray = false;
  for (let from = open + 1, at = text.indexOf('"', from); at >= 0; at = text.indexOf('"', from)) {
    const next = text
      .slice(at + 1, at + 4)
      .replace(/^ +/, '')
      .charAt(0);
    const closes = next === '' || next === delimiter || next === '\r' || next === '\n';
    if (hasStray && /[\r\n]/.test(text.slice(from, at))) break;
    if (text[at + 1] === '"') from = at + 2;
    else if (closes) return at;
    else if (delimiter === '\t') return undefined;
    else if (!hasStray && /[\r\n]/.test(text.slice(open, at))) return -1;
    else [hasStray, from] = [true, at + 1];
  }
  return hasStray || delimiter === '\t' ? undefined : -1;
}
