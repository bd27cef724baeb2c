import type { JsonValue } from '../../record/record.ts';
import { UnreadableEntry } from '../list-errors.ts';
import { afterComment, isEscaped } from './scan-json.ts';

/** JSON, or what the draft's samples look like: comments, continued lines, bare names and trailing commas. */
export function parseLooseJson(source: string): JsonValue {
  try {
    return JSON.parse(source) as JsonValue;
  } catch {
    try {
      return JSON.parse(tightened(source)) as JsonValue;
    } catch (error) {
      const cause = (error as Error).message.replace(/ (?:in JSON )?at position.*/s, '');
      throw new UnreadableEntry(`this is not valid JSON (${cause})`);
    }
  }
}

function tightened(source: string): string {
  const tokens = /["/]|[\w$.+-]+|\S/g;
  const parts: string[] = [];
  for (let token = tokens.exec(source); token; token = tokens.exec(source)) {
    const [text] = token;
    const previous = parts.at(-1) ?? '';
    if (text === '/' && afterComment(source, token.index) > token.index) {
      tokens.lastIndex = afterComment(source, token.index);
    } else if (text === '"') {
      let end = token.index;
      do end = source.indexOf('"', end + 1);
      while (end > 0 && isEscaped(source, end));
      tokens.lastIndex = end < 0 ? source.length : end + 1;
      parts.push(withLinesJoined(source.slice(token.index, tokens.lastIndex)));
    } else {
      if (text === ':' && /^[A-Za-z_]/.test(previous)) parts[parts.length - 1] = `"${previous}"`;
      if ((text === '}' || text === ']') && previous === ',') parts.pop();
      parts.push(text);
    }
  }
  return parts.join(' ');
}

/** A backslash at the end of a line continues the text, with one space between the words. */
function withLinesJoined(quoted: string): string {
  return quoted.replace(/( ?\\[ \t]*(?:\r\n?|\n)[ \t]*)|\\.|(\r\n?|[\n\t])/g, (found, continued, control) => {
    if (continued) return ' ';
    if (!control) return found;
    return control === '\t' ? '\\t' : '\\n';
  });
}
