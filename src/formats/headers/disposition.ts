import { isUtf8 } from 'node:buffer';
import { unescape } from 'node:querystring';
import { percentDecoded } from '../../record/identifiers.ts';

/** A header such as Content-Type or Content-Disposition. The value and the parameters' names are in lower case. */
export interface ParameterisedHeader {
  readonly value: string;
  readonly parameters: ReadonlyMap<string, string>;
}

export interface Disposition extends ParameterisedHeader {
  readonly filename: string | undefined;
}

/** Node reads a header as Latin-1, whereas most clients that send more than ASCII send UTF-8. */
export function headerText(raw: string): string {
  const bytes = Buffer.from(raw, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : raw;
}

/** Lenient, since clients leave out the leading value, and the quotes even around spaces. */
export function parameterised(header = ''): ParameterisedHeader {
  const parameters = new Map<string, string>();
  let value = '';
  for (const [, name = '', quoted, bare] of headerText(header).matchAll(
    /([^;=]+)(?:=\s*(?:"((?:\\.|[^"\\])*)"|([^;]*)))?/g,
  )) {
    const given = quoted?.replace(/\\(["\\])/g, '$1') ?? bare?.trim();
    if (given === undefined) value ||= name.trim().toLowerCase();
    else parameters.set(name.trim().toLowerCase(), given);
  }
  return { value, parameters };
}

export function dispositionOf(header: string | undefined): Disposition {
  const { value, parameters } = parameterised(header);
  const [, charset = '', encoded] = /^([\w-]*)'[\w-]*'(.*)$/.exec(parameters.get('filename*') ?? '') ?? [];
  const extended = /^iso-8859-1$/i.test(charset)
    ? encoded?.replace(/%([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)))
    : encoded && unescape(encoded);
  // SWORD allows only ASCII here, so its clients percent-encode the plain form too.
  return { value, parameters, filename: extended || percentDecoded(parameters.get('filename') ?? '') || undefined };
}
