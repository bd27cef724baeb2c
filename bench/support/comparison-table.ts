import { median } from './measure.ts';
import type { Figure } from './read-figures.ts';

export interface Side {
  readonly title: string;
  readonly runs: readonly (readonly Figure[])[];
}

const TOLERATED_PERCENT = 15;

const keyOf = ({ work, position }: Figure): string => `${position} ${work}`;

/** Each figure's median on both sides, and its change. A figure that one side lacks has a dash there. */
export function comparisonTable(before: Side, after: Side): string {
  const figures = new Map([...after.runs, ...before.runs].flat().map((figure) => [keyOf(figure), figure]));
  const labelWidth = Math.max(0, ...[...figures.values()].map(({ label }) => label.length));
  const width = Math.max(before.title.length, after.title.length, 8) + 2;
  const row = (label: string, ...cells: string[]): string =>
    `  ${label.padEnd(labelWidth)}${cells.map((cell) => cell.padStart(width)).join('')}`.trimEnd();

  const lines = [row('', before.title, after.title, 'change')];
  let heading = '';
  for (const figure of figures.values()) {
    const [old, now] = [medianOf(figure, before), medianOf(figure, after)];
    const percent = old === now ? 0 : (100 * (now - old)) / Math.abs(old);
    const isWorse = (figure.higherIsBetter ? -percent : percent) > TOLERATED_PERCENT;
    const change = Number.isNaN(percent) ? '' : `${percent > 0 ? '+' : ''}${percent.toFixed(1)}%`;
    if (figure.work !== heading) lines.push((heading = figure.work));
    lines.push(row(figure.label, shown(old), shown(now), change) + (isWorse ? '  WORSE' : ''));
  }
  return lines.join('\n');
}

function medianOf(figure: Figure, { runs }: Side): number {
  return median(runs.flat().flatMap((each) => (keyOf(each) === keyOf(figure) ? each.value : [])));
}

function shown(value: number): string {
  return Number.isNaN(value) ? '-' : String(Number(value.toFixed(2)));
}
