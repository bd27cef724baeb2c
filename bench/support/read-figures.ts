// Figures are read from a benchmark's printed lines, since those are all that an earlier commit gives.

export interface Figure {
  /** What the line is about. It is the same in every run. */
  readonly work: string;
  /** The figure's position in its line. With `work`, it identifies the figure. */
  readonly position: number;
  /** The words that lead up to the number, and its unit. */
  readonly label: string;
  readonly value: number;
  readonly higherIsBetter: boolean;
}

/** An indented line shows progress, and is not a result. */
const LINE = /^(\S.*?): (.*?)(?: \(target: (.*)\))?$/gm;
const NUMBER = String.raw`(?<![\w.-])(-?\d+(?:\.\d+)?)`;
/** Other numbers before the colon describe the work, as in "a 10 kB file". */
const IN_WORK = new RegExp(String.raw`${NUMBER} (s|MiB/s)\b`, 'g');
const IN_RESULT = new RegExp(String.raw`${NUMBER}(?: (ms|s|kB|MB|MiB/s|a second)\b|(?=,|$))`, 'g');
const RATES = ['a second', 'MiB/s'];

export function readFigures(output: string): Figure[] {
  return [...output.matchAll(LINE)].flatMap(([, work = '', result = '', target = '']) =>
    [...measurements(work, IN_WORK), ...measurements(result, IN_RESULT)].map(({ words, value, unit }, position) => ({
      work: work.replace(IN_WORK, '… $2'),
      position,
      label: unit === 'ratio' || words === '' ? unit : `${words}, ${unit}`,
      value,
      higherIsBetter: unit === 'ratio' ? target.includes('or more') : RATES.includes(unit),
    })),
  );
}

function* measurements(text: string, pattern: RegExp): Iterable<{ words: string; value: number; unit: string }> {
  let [start, lastUnit] = [0, ''];
  for (const { 0: found, 1: number, 2: statedUnit, index } of text.matchAll(pattern)) {
    const words = text
      .slice(start, index)
      .replace(/.*[,;] |\($/g, '')
      .trim();
    // A rate need not repeat its unit: "one worker 115 a second, two 200".
    const unit = statedUnit ?? (words === 'ratio' ? words : RATES.find((rate) => rate === lastUnit));
    if (unit) yield { words, value: Number(number), unit };
    [start, lastUnit] = [index + found.length, unit ?? ''];
  }
}
