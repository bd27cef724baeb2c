import iconv from 'iconv-lite';
import { childOf, childrenOf, decodeXml, readXml, textOf, UnreadableXml, type XmlNode } from '../xml/read-xml.ts';

export type OaiRecord =
  | { readonly kind: 'present'; readonly identifier: string; readonly datestamp: string; readonly metadata: XmlNode }
  | { readonly kind: 'deleted'; readonly identifier: string }
  | { readonly kind: 'unreadable'; readonly identifier: string; readonly problem: string };

export interface OaiReply {
  readonly responseDate: string;
  readonly error?: { readonly code: string; readonly message: string };
  /** The element named after the verb. */
  readonly body: XmlNode | undefined;
  readonly records: readonly OaiRecord[];
  /** `''` at the end of a list. */
  readonly resumptionToken: string;
  readonly completeListSize?: number;
}

/**
 * A malformed record is reported in its place, and the others are read. A damaged envelope throws
 * `UnreadableXml`, so that a reply that was cut off never looks like the end of the list.
 */
export function readOaiReply(bytes: Buffer, verb: string): OaiReply {
  const text = decoded(bytes).replace(/[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]/g, ' ');
  if (!/<(\w+:)?OAI-PMH[\s>]/.test(text)) {
    throw new UnreadableXml(`The reply is ${text.trim() ? 'not an OAI-PMH document' : 'empty'}.`);
  }
  const { root, records } = readWhole(text, verb) ?? readRecordByRecord(text, verb);
  const body = childOf(root, verb);
  const error = childOf(root, 'error');
  if (!body && !error) throw new UnreadableXml(`The reply holds neither ${verb} nor an error.`);
  const token = childOf(body, 'resumptionToken');
  const size = Number(token?.attributes['completeListSize']);
  return {
    responseDate: textOf(childOf(root, 'responseDate')),
    ...(error && { error: { code: error.attributes['code'] ?? '', message: textOf(error) } }),
    body,
    records,
    resumptionToken: textOf(token),
    ...(Number.isSafeInteger(size) && size > 0 && { completeListSize: size }),
  };
}

/** Bytes that are not UTF-8 are marked, so that they spoil only the record that holds them. */
function decoded(bytes: Buffer): string {
  try {
    return decodeXml(bytes);
  } catch (error) {
    if (!(error instanceof UnreadableXml)) throw error;
    return iconv.decode(bytes, 'utf-8').replaceAll('\ufffd', NOT_UTF8);
  }
}

/** An entity that no parser knows. */
const NOT_UTF8 = '&not-utf-8;';

interface Parsed {
  readonly root: XmlNode;
  readonly records: readonly OaiRecord[];
}

function readWhole(text: string, verb: string): Parsed | undefined {
  try {
    const root = readXml(text);
    return { root, records: childrenOf(childOf(root, verb), 'record').map(recordOf) };
  } catch (error) {
    if (error instanceof UnreadableXml) return undefined;
    throw error;
  }
}

/** Only OAI-PMH's own `record` starts with a `header`; MARC's does not. */
const RECORD_START = /(?=<(?:\w+:)?record(?:\s[^<>]*)?>\s*<(?:\w+:)?header[\s>])/;
const RECORD_END = /<\/(?:\w+:)?record\s*>/g;

/** Each record is read inside the envelope, which may declare the prefixes that it uses. */
function readRecordByRecord(text: string, verb: string): Parsed {
  const [head = '', ...pieces] = text.split(RECORD_START);
  const last = pieces.pop() ?? '';
  const lastEnd = [...last.matchAll(RECORD_END)].at(-1);
  const cut = lastEnd ? lastEnd.index + lastEnd[0].length : 0;
  const tail = last.slice(cut);
  const root = readXml(head + tail);
  const records = [...pieces, last.slice(0, cut)].filter(Boolean).flatMap((piece): OaiRecord[] => {
    try {
      return childrenOf(childOf(readXml(head + piece + tail), verb), 'record').map(recordOf);
    } catch (error) {
      if (!(error instanceof UnreadableXml)) throw error;
      const identifier = /<(?:\w+:)?identifier>([^<]*)</.exec(piece)?.[1]?.trim() ?? '';
      const problem = piece.includes(NOT_UTF8) ? 'The record is not UTF-8.' : error.message.replace(/ at \d+:\d+/, '');
      return [{ kind: 'unreadable', identifier, problem }];
    }
  });
  return { root, records };
}

function recordOf(record: XmlNode): OaiRecord {
  const header = childOf(record, 'header');
  const identifier = textOf(childOf(header, 'identifier'));
  const [metadata] = childrenOf(childOf(record, 'metadata'));
  if (!identifier) return { kind: 'unreadable', identifier, problem: 'The record has no identifier.' };
  if (header?.attributes['status'] === 'deleted') return { kind: 'deleted', identifier };
  if (!metadata) return { kind: 'unreadable', identifier, problem: 'The record has no metadata.' };
  return { kind: 'present', identifier, datestamp: textOf(childOf(header, 'datestamp')), metadata };
}
