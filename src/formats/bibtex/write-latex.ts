import { combining } from 'unicode2latex';
import { lineText } from '../list/list-writer.ts';

const ESCAPES: Record<string, string> = {
  '\\': '\\textbackslash{}',
  // BibTeX counts even escaped braces, and a lone one would unbalance the file.
  '{': '\\textbraceleft{}',
  '}': '\\textbraceright{}',
  '~': '\\textasciitilde{}',
  '^': '\\textasciicircum{}',
  '–': '{--}',
  '—': '{---}',
};

const LETTERS: Record<string, string> = { Ø: 'O', ø: 'o', Æ: 'AE', æ: 'ae', Œ: 'OE', œ: 'oe', Ł: 'L', ł: 'l', ß: 'ss' };

/** LaTeX that prints the text. Letters beyond ASCII stay as they are, in UTF-8. */
export function unicodeToLatex(text: string): string {
  return lineText(text)
    .replace(/[\\{}~^–—$&%#_]/g, (char) => ESCAPES[char] ?? `\\${char}`)
    .replace(/(?<![{-])-{2,}|(?<=\{)-{4,}|`{2,}|'{2,}/g, (run) => run.split('').join('{}'));
}

/** Braces keep styles from lowering "DNA" or "arXiv". */
export function titleToLatex(title: string): string {
  return unicodeToLatex(title).replace(/(?<![\\\p{L}\p{N}])[\p{L}\p{N}]+/gu, (word) =>
    /.\p{Lu}/u.test(word) ? `{${word}}` : word,
  );
}

/** Names, whose braces stay. BibTeX shortens a name to its first byte, so accents are written as commands. */
export function namesToLatex(names: string): string {
  return lineText(names)
    .replace(/[\\~^$&%#_]/g, (char) => `{${ESCAPES[char] ?? `\\${char}`}}`)
    .replace(/[\u00c0-\u024f\u1e00-\u1eff]/g, (letter) => {
      if (LETTERS[letter]) return `{\\${LETTERS[letter]}}`;
      const [base = '', accent = '', ...more] = letter.normalize('NFD');
      const command = more.length === 0 && /[a-z]/i.test(base) ? accentCommand(accent) : undefined;
      return command ? `{\\${command}{${base}}}` : letter;
    });
}

/** For addresses and identifiers, which styles print as they are. */
export function verbatimToLatex(text: string): string {
  return lineText(text).replace(/[{}]|\\$/g, encodeURIComponent);
}

function accentCommand(accent: string): string | undefined {
  const table: Record<string, { mode: string; macro: string } | undefined> = combining.tolatex;
  const { mode, macro = '' } = table[accent] ?? {};
  return mode === 'text' && macro.length === 1 ? macro : undefined;
}
