/** The Contextual Query Language of SRU, without proximity, prefix maps and sorting. */
export type Cql = { readonly kind: 'and' | 'or' | 'not'; readonly left: Cql; readonly right: Cql } | CqlClause;

export interface CqlClause {
  readonly kind: 'clause';
  /** In lower case, as is the relation. */
  readonly index: string;
  readonly relation: string;
  /** Backslash escapes are still in place, since they tell a literal `*` from a mask. */
  readonly term: string;
}

/** A numbered diagnostic of the SRU standard. */
export class SruDiagnostic extends Error {
  constructor(
    readonly code: number,
    message: string,
    readonly details = '',
  ) {
    super(message);
  }
}

interface Token {
  readonly kind: 'word' | 'quoted' | 'symbol';
  readonly text: string;
}

const TOKEN = /\s*(?:"((?:[^"\\]|\\.)*)"|(<>|<=|>=|==|[()=<>/])|([^\s()=<>"/]+))/sy;
const RESERVED = new Set(['and', 'or', 'not', 'prox', 'sortby']);

function syntaxError(problem: string): SruDiagnostic {
  return new SruDiagnostic(10, 'Query syntax error', problem);
}

function tokensOf(query: string): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; at < query.length; at = TOKEN.lastIndex) {
    TOKEN.lastIndex = at;
    const [, quoted, symbol, word] = TOKEN.exec(query) ?? [];
    if (quoted !== undefined) tokens.push({ kind: 'quoted', text: quoted });
    else if (symbol) tokens.push({ kind: 'symbol', text: symbol });
    else if (word) tokens.push({ kind: 'word', text: word });
    else throw syntaxError('A quotation mark is not closed.');
  }
  return tokens;
}

function isSymbol(token: Token | undefined, text: string): boolean {
  return token?.kind === 'symbol' && token.text === text;
}

function reservedWord(token: Token | undefined): string | undefined {
  const word = token?.text.toLowerCase() ?? '';
  return token?.kind === 'word' && RESERVED.has(word) ? word : undefined;
}

/** Booleans have equal precedence and bind from the left. `maxClauses` also bounds the nesting. */
export function parseCql(query: string, maxClauses: number): Cql {
  const tokens = tokensOf(query.trim());
  if (tokens.filter(reservedWord).length >= maxClauses) {
    throw new SruDiagnostic(38, 'Too many boolean operators in query', String(maxClauses - 1));
  }
  const tree = readBooleans(tokens, maxClauses);
  if (tokens[0]) throw syntaxError(`Unexpected ${tokens[0].text}. Put a term of several words in quotation marks.`);
  return tree;
}

function readBooleans(tokens: Token[], depthLeft: number): Cql {
  let left = readOperand(tokens, depthLeft);
  for (let kind = reservedWord(tokens[0]); kind; kind = reservedWord(tokens[0])) {
    if (kind === 'sortby') throw new SruDiagnostic(80, 'Sort not supported');
    if (kind !== 'and' && kind !== 'or' && kind !== 'not') throw new SruDiagnostic(39, 'Proximity not supported');
    tokens.shift();
    if (isSymbol(tokens[0], '/')) throw new SruDiagnostic(46, 'Unsupported boolean modifier', tokens[1]?.text);
    left = { kind, left, right: readOperand(tokens, depthLeft) };
  }
  return left;
}

function readOperand(tokens: Token[], depthLeft: number): Cql {
  if (!isSymbol(tokens[0], '(')) return readClause(tokens);
  if (depthLeft === 0) throw new SruDiagnostic(13, 'Invalid or unsupported use of parentheses', 'Nested too deeply.');
  tokens.shift();
  const inside = readBooleans(tokens, depthLeft - 1);
  if (!isSymbol(tokens.shift(), ')')) throw syntaxError('A parenthesis is not closed.');
  return inside;
}

function readClause(tokens: Token[]): CqlClause {
  const mayBeIndex = tokens[0]?.kind === 'word';
  const first = readTerm(tokens);
  const [next] = tokens;
  if (!mayBeIndex || !isRelation(next))
    return { kind: 'clause', index: 'cql.serverchoice', relation: '=', term: first };
  tokens.shift();
  if (isSymbol(tokens[0], '/')) throw new SruDiagnostic(20, 'Unsupported relation modifier', tokens[1]?.text);
  return { kind: 'clause', index: first.toLowerCase(), relation: next.text.toLowerCase(), term: readTerm(tokens) };
}

function isRelation(token: Token | undefined): token is Token {
  return token?.kind === 'symbol' ? /[=<>]/.test(token.text) : token?.kind === 'word' && !reservedWord(token);
}

function readTerm(tokens: Token[]): string {
  const token = tokens.shift();
  if (!token) throw syntaxError('The query ends where a term is needed. Put several words in quotation marks.');
  if (token.kind === 'symbol') throw syntaxError(`A term is needed in place of ${token.text}.`);
  return token.text;
}
