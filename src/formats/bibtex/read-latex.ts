import { UnreadableEntry } from '../list-errors.ts';
import { composed, operand, script, scripted, withoutMarkup } from '../list/markup.ts';
import { accentFor, blackboardFor, isStyle, isWord, type Macro, symbolFor } from './latex-commands.ts';

interface Expansion {
  readonly macros: ReadonlyMap<string, Macro>;
  /** How many more characters may be read. This stops commands that expand without end. */
  allowance: number;
  depth: number;
}

const DEEPEST = 100;
const HAS_LATEX = /[\\{}$~]|--|``|''/;
const TEXT_TOKEN = /[\\{}$~]|---?|``|''|https?:\/\/[^\s{}]+/g;
const MATH_TOKEN = /[\\{}$~^_]/g;
const COMMAND = /\\([a-zA-Z]+|[^]|$)/y;
const LIGATURES: Record<string, string> = { '--': '–', '---': '—', '``': '“', "''": '”' };
const DEFINITION =
  /\\(?:(?:re)?newcommand|providecommand|def)\*?\s*\{?\\([a-zA-Z]+)\}?\s*(?:\[(\d)\]|((?:#\d){0,9}))\s*(?=\{)/g;

/** Plain Unicode on one line. With `names`, the braces that keep a name together stay. */
export function latexToUnicode(latex: string, macros: ReadonlyMap<string, Macro>, { names = false } = {}): string {
  const context = { macros, allowance: 10 * latex.length + 1000, depth: 0 };
  const text = HAS_LATEX.test(latex) ? new LatexReader(latex, context, false, names).read() : latex;
  return composed(
    withoutMarkup(text)
      .replace(/[ \t\r\n]{2,}|[\t\r\n]/g, ' ')
      .trim(),
  );
}

/** Addresses and file names are not LaTeX, but many programs escape them as if they were. */
export function verbatimText(latex: string): string {
  return latex
    .replace(/\{\\([_&%#$~])(?:\{\})?\}|\\([_&%#$])|\\(~)(?:\{\})?/g, '$1$2$3')
    .replace(/\{?\\textunderscore(?:\{\}| )?\}?/g, '_')
    .replace(/\s+/g, ' ')
    .trim()
    .replace(/^(?:\\url)?\{([^{}]*)\}$/, '$1');
}

/** The commands that a `@preamble` defines. */
export function definedMacros(preamble: string): [string, Macro][] {
  const defined: [string, Macro][] = [];
  const definitions = new RegExp(DEFINITION);
  for (let found = definitions.exec(preamble); found; found = definitions.exec(preamble)) {
    const [, name = '', count, parameters = ''] = found;
    const start = definitions.lastIndex;
    definitions.lastIndex = groupEnd(preamble, start);
    const body = preamble.slice(start + 1, definitions.lastIndex);
    const isPlain = !/\\(?:if|kern|setbox|lower|raise|char|expandafter|csname)|@/.test(body);
    if (isPlain && !isWord(name)) defined.push([name, { arity: Number(count ?? parameters.length / 2), body }]);
  }
  return defined;
}

/** The offset of the brace that closes the one at `start`, or the end of the text. */
function groupEnd(latex: string, start: number): number {
  let depth = 0;
  for (let at = start; at < latex.length; at++) {
    const char = latex[at];
    if (char === '\\') at++;
    else if (char === '{') depth++;
    else if (char === '}' && --depth === 0) return at;
  }
  return latex.length;
}

class LatexReader {
  readonly #latex: string;
  readonly #context: Expansion;
  readonly #inMath: boolean;
  readonly #keepsBraces: boolean;
  #at = 0;

  constructor(latex: string, context: Expansion, inMath: boolean, keepsBraces = false) {
    this.#latex = latex;
    this.#context = context;
    this.#inMath = inMath;
    this.#keepsBraces = keepsBraces;
  }

  read(): string {
    const tokens = this.#inMath ? MATH_TOKEN : TEXT_TOKEN;
    let text = '';
    for (;;) {
      tokens.lastIndex = this.#at;
      const token = tokens.exec(this.#latex);
      text += this.#latex.slice(this.#at, token?.index);
      if (!token) return text;
      this.#at = token.index + token[0].length;
      text += this.#token(token[0], token.index);
    }
  }

  #token(token: string, start: number): string {
    switch (token) {
      case '\\':
        return this.#command(start);
      case '{':
        return this.#keepsBraces ? this.#nameGroup(start) : '';
      case '}':
        return '';
      case '$':
        return this.#dollar();
      case '~':
        // After a space or a bracket, a tilde means "about" and is not a no-break space.
        return !this.#inMath && /^[\s(]~\d/.test(this.#latex.slice(start - 1, start + 2)) ? '~' : ' ';
      case '^':
      case '_':
        return this.#script(token);
      default:
        return LIGATURES[token] ?? verbatimText(token);
    }
  }

  #nameGroup(start: number): string {
    this.#at = start;
    const group = this.#argument();
    const text = this.#inner(group);
    const isLetter = text.length < 3 && !/^[A-Z]{2}$/.test(text);
    return isLetter || (group.startsWith('\\') && !text.includes(' ')) ? text : `{${text}}`;
  }

  #dollar(): string {
    const delimiter = this.#latex[this.#at] === '$' ? '$$' : '$';
    const start = this.#at + delimiter.length - 1;
    let end = this.#latex.indexOf(delimiter, start);
    while (end > 0 && this.#latex[end - 1] === '\\') end = this.#latex.indexOf(delimiter, end + 1);
    const formula = this.#latex.slice(start, Math.max(start, end));
    const isPrice = /^\d/.test(formula) && !/[\\^_]/.test(formula) && /\d/.test(this.#latex.charAt(end + 1));
    if (end < 0 || isPrice) return '$';
    this.#at = end + delimiter.length;
    return this.#inner(formula, true);
  }

  #script(position: '^' | '_'): string {
    return script(this.#inner(this.#argument()).trim(), position);
  }

  #command(start: number): string {
    COMMAND.lastIndex = start;
    const name = COMMAND.exec(this.#latex)?.[1] ?? '';
    this.#at = start + 1 + name.length;
    const macro = this.#context.macros.get(name);
    if (macro) return this.#expand(macro);
    if (isWord(name)) return this.#inMath && /[\\a-z]/i.test(this.#latex.charAt(this.#at)) ? `${name} ` : name;
    const accent = accentFor(name);
    if (accent) return this.#accented(name, accent);
    const special = this.#special(name);
    if (special !== undefined) return special;
    const symbol = isStyle(name) ? '' : symbolFor(name);
    if (symbol === undefined) return this.#unknown(name);
    if (/^[a-z]/i.test(name) && !this.#keepsSpace(symbol, start)) this.#skipSpace();
    return symbol;
  }

  /** TeX drops the space after a command, but a formula needs it around operators, and names need it before "and". */
  #keepsSpace(symbol: string, start: number): boolean {
    const isSpacedOperator = /\s/.test(this.#latex.charAt(start - 1)) && /^\P{L}/u.test(symbol);
    const next = this.#latex.slice(this.#at, this.#at + 12);
    const precedesOperator = /^ (?:[=<>+-]|\\(?:times|to|pm|sim|approx|[lg]eq?|in|cdot|rightarrow)\b)/.test(next);
    return isSpacedOperator || next.startsWith(' and ') || (this.#inMath && precedesOperator);
  }

  #special(name: string): string | undefined {
    switch (name) {
      case '(':
      case '[': {
        const close = this.#latex.indexOf(name === '(' ? '\\)' : '\\]', this.#at);
        const formula = this.#latex.slice(this.#at, close < 0 ? undefined : close);
        this.#at = Math.min(this.#at + formula.length + 2, this.#latex.length);
        return this.#inner(formula, true);
      }
      case 'url':
      case 'path':
      case 'doi':
        return verbatimText(this.#argument());
      case 'textsuperscript':
      case 'textsubscript': {
        const text = this.#inner(this.#argument());
        return scripted(text, name === 'textsuperscript' ? '^' : '_') ?? text;
      }
      case 'frac':
      case 'tfrac':
      case 'dfrac':
        return `${operand(this.#inner(this.#argument()))}/${operand(this.#inner(this.#argument()))}`;
      case 'sqrt':
        return this.#latex[this.#at] === '[' ? '√' : `√${operand(this.#inner(this.#argument()))}`;
      case 'unicode': {
        // DBLP writes this for a character that LaTeX has no name for.
        const code = this.#argument();
        const isCharacter = /^\d{3,6}$/.test(code) && Number(code) >= 160;
        return isCharacter ? String.fromCodePoint(Number(code)).toWellFormed() : `\\unicode{${code}}`;
      }
      case 'mathbb':
        return Array.from(this.#inner(this.#argument()), blackboardFor).join('');
      default:
        return undefined;
    }
  }

  /** Stays as written: a guess could change the meaning. */
  #unknown(name: string): string {
    return this.#latex[this.#at] === '{' ? `\\${name}{${this.#inner(this.#argument())}}` : `\\${name}`;
  }

  #accented(name: string, accent: string): string {
    const [letter, ...rest] = this.#inner(this.#argument());
    if (!letter) return /^[a-z]/i.test(name) ? '' : name;
    return letter.replace('ı', 'i').replace('ȷ', 'j') + accent + rest.join('');
  }

  #expand({ arity, body }: Macro): string {
    const values = Array.from({ length: arity }, () => this.#argument());
    const expanded = body.replace(/#(\d)/g, (_, position) => this.#spend(values[Number(position) - 1] ?? ''));
    return this.#inner(expanded);
  }

  #argument(): string {
    this.#skipSpace();
    const start = this.#at;
    if (this.#latex[start] === '{') {
      const end = groupEnd(this.#latex, start);
      this.#at = Math.min(end + 1, this.#latex.length);
      return this.#latex.slice(start + 1, end);
    }
    if (this.#latex[start] === '}') return '';
    COMMAND.lastIndex = start;
    const [character = ''] = this.#latex.slice(start, start + 2);
    const token = COMMAND.exec(this.#latex)?.[0] ?? character;
    this.#at += token.length;
    if (/^\\[ij]$/.test(token) && !this.#latex.startsWith(' and ', this.#at)) this.#skipSpace();
    else if (token.length > 2 && this.#latex[this.#at] === '{' && isStyle(token.slice(1))) return this.#argument();
    return token;
  }

  #skipSpace(): void {
    while (/\s/.test(this.#latex.charAt(this.#at))) this.#at++;
  }

  #inner(latex: string, inMath = this.#inMath): string {
    if (++this.#context.depth > DEEPEST) throw new UnreadableEntry('its LaTeX commands are nested too deeply');
    const text = new LatexReader(this.#spend(latex), this.#context, inMath).read();
    this.#context.depth--;
    return text;
  }

  #spend(latex: string): string {
    this.#context.allowance -= latex.length;
    if (this.#context.allowance < 0) throw new UnreadableEntry('its LaTeX commands expand to too much text');
    return latex;
  }
}
