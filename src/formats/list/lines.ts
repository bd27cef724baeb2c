import type { Steps } from './steps.ts';

/** Gives the line of each offset. Asked in rising order, it reads the text only once. */
export function lineFinder(text: string): (offset: number) => Steps<number> {
  const breaks = /\r\n?|\n/g;
  const nextBreak = (): number => (breaks.test(text) ? breaks.lastIndex : Infinity);
  let line = 1;
  // Programs send JSON as one long line, which `includes` searches much faster than a regular expression.
  let next = text.includes('\n') || text.includes('\r') ? nextBreak() : Infinity;
  return function* (offset) {
    for (; next <= offset; next = nextBreak()) if (++line % 4096 === 0) yield;
    return line;
  };
}

export function* eachLine(text: string, visit: (line: string, number: number) => void): Steps<void> {
  const breaks = /\r\n?|\n/g;
  for (let start = 0, number = 1; start < text.length; number++) {
    const end = breaks.exec(text);
    visit(text.slice(start, end?.index), number);
    start = end ? breaks.lastIndex : text.length;
    if (number % 64 === 0) yield;
  }
}
