import { z } from 'zod';
import { lineOf } from '../formats/crosswalk/metadata-builder.ts';
import { oneLine } from '../formats/crosswalk/one-line.ts';
import { childOf } from '../formats/xml/read-xml.ts';
import type { Reply } from '../infra/outbound/outbound.ts';
import { jsonIn, xmlIn } from './reply-xml.ts';

export interface ServerError {
  /** The last part of the error's URI, its `@type`, or arXiv's number. */
  readonly code: string | undefined;
  readonly words: string;
}

const LONGEST_WORDS = 1000;
const text = z.string().optional().catch(undefined);
const fieldErrors = z
  .array(z.object({ field: z.string(), messages: z.array(z.string()) }))
  .transform((errors) => errors.map(({ field, messages }) => `${field}: ${messages.join(' ')}`).join(' '));
/** SWORD 3 errors, `application/problem+json`, and Invenio's list of the fields at fault. */
const jsonError = z.object({
  '@type': text,
  error: text,
  log: text,
  code: text,
  detail: text,
  message: text,
  errors: fieldErrors.optional().catch(undefined),
});

/** Why a server refused, in its own words, whether it sent an error document, a web page or nothing. */
export function readServerError(reply: Pick<Reply, 'body' | 'headers'>): ServerError {
  const xml = xmlIn(reply, 'error');
  if (xml) {
    const [summary, detail] = ['summary', 'verboseDescription'].map((name) => lineOf(childOf(xml, name)));
    const code = lineOf(childOf(xml, 'errorcode')) || xml.attributes['href']?.split('/').at(-1);
    // DSpace fills the detail with a stack trace.
    return { code, words: sentence(summary, /\.java:\d+\)/.test(detail ?? '') ? '' : detail) };
  }
  const { data: json } = jsonError.safeParse(jsonIn(reply));
  if (json)
    return {
      code: json['@type'] ?? json.code,
      words: sentence(json.error, json.log, json.detail, json.message, json.errors),
    };
  const page = reply.body.toString('utf8', 0, 8 * LONGEST_WORDS);
  const code = reply.headers['x-error-code']?.toString();
  return { code, words: sentence(/<title>([^<]*)/i.exec(page)?.[1] ?? page) || (code ?? '') };
}

function sentence(...parts: (string | undefined)[]): string {
  const joined = [...new Set(parts)].filter(Boolean).join(': ');
  // EPrints puts a list of messages, as HTML, inside its summary.
  const plain = joined
    .slice(0, 8 * LONGEST_WORDS)
    .replace(/<\/?(?:ul|li|p|pre|br|div|span|b|h\d|html|body)\b[^<>]*>/gi, ' ');
  return oneLine(plain.replace(/\p{Cc}/gu, ' ')).slice(0, LONGEST_WORDS);
}
