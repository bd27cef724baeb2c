/** Matches a formula, even after apostrophes. Each match gets one more, so a reader can always remove exactly one. */
const FORMULA = /^'*\s*[=+\-@＝＋－＠]/;

/** Puts an apostrophe before a cell that a spreadsheet would compute. */
export function withFormulaGuard(cell: string): string {
  return FORMULA.test(cell) ? `'${cell}` : cell;
}

export function withoutFormulaGuard(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell;
}
