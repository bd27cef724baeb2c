/* HAL's search and reference APIs, which are beside its SWORD service. They know only what is online. */
import { z } from 'zod';
import { peopleIn } from '../../formats/crosswalk/person-text.ts';
import { halDocumentSchema, recordOfDocument } from '../../formats/hal-tei/read-hal-document.ts';
import { childOf, descendantsOf } from '../../formats/xml/read-xml.ts';
import { arxivIdOf, doiOf, percentDecoded } from '../../record/identifiers.ts';
import { type BibRecord, fieldText } from '../../record/record.ts';
import { asFault } from '../../sword-client/deposit-fault.ts';
import { absoluteHttpUrl, jsonIn, xmlIn } from '../../sword-client/reply-xml.ts';
import type { RemoteCollection } from '../../sword-client/service-document.ts';
import { JSON_TYPE } from '../../sword-client/sword3.ts';
import type { Wire } from '../../sword-client/wire.ts';
import { markersAmong } from '../markers.ts';
import type { Endpoint, HeldRecord, RemoteItem } from '../platform.ts';

const MOST_HITS = 50;
const TITLE_WORDS = 5;
const DOMAIN_FORM = /^(chim|info|math|nlin|phys|qfin|scco|sde|sdu|sdv|shs|spi|stat)(\.[a-z\d-]+)*$/;

const hitsSchema = z.object({ response: z.object({ docs: z.array(halDocumentSchema) }) });
const domainsSchema = z.object({ response: z.object({ docs: z.array(z.object({ code_s: z.string() })).min(1) }) });

function apiUrl(path: string, swordUrl: string, query: Record<string, string>): string {
  return `${swordUrl.replace(/\/sword(\/[^/]*\/?)?$/, '')}/${path}/?${new URLSearchParams(query).toString()}`;
}

/** Undefined if the list cannot be had, which should not stop deposits. */
export function fetchDomains(swordUrl: string, wire: Wire): Promise<string[] | undefined> {
  const url = apiUrl('ref/domain', swordUrl, { q: '*:*', fl: 'code_s', rows: '10000', wt: 'json' });
  return wire
    .read(url, JSON_TYPE, (reply) =>
      domainsSchema.safeParse(jsonIn(reply)).data?.response.docs.map(({ code_s }) => code_s),
    )
    .catch((error: unknown) => void asFault(error));
}

/** Without HAL's list, a code is judged by its form. */
export function isDomain(code: string, collection?: RemoteCollection): boolean {
  return collection?.categories?.includes(code) ?? DOMAIN_FORM.test(code);
}

function phrase(field: string, value: string): string {
  return `${field}:"${value.replace(/["\\]/g, '\\$&')}"`;
}

async function search(q: string, { wire, collection }: Endpoint): Promise<HeldRecord[]> {
  const fl = Object.keys(halDocumentSchema.shape).join();
  const url = apiUrl('search', collection.url, { q, fl, rows: String(MOST_HITS), wt: 'json' });
  const documents = await wire.read(url, JSON_TYPE, (reply) => hitsSchema.safeParse(jsonIn(reply)).data?.response.docs);
  return documents.map((document): HeldRecord => {
    const page = absoluteHttpUrl(document.uri_s[0]);
    return {
      remote: { id: document.halId_s, links: page ? { page } : {} },
      status: { state: 'published', url: page, message: '' },
      record: recordOfDocument(document),
      markers: markersAmong(document.localReference_s),
      hasFullText: document.submitType_s.includes('file'),
    };
  });
}

/** The title's longest words, so that a small difference elsewhere hides nothing. A short title needs an author too. */
function titleQuery(record: BibRecord): string {
  const wordsOf = (text: string): string[] => [...new Set(text.toLowerCase().match(/[\p{L}\p{N}]+/gu))];
  const words = wordsOf(fieldText(record, 'title')).sort((one, other) => other.length - one.length);
  const names = words.length < TITLE_WORDS ? wordsOf(peopleIn(record, 'author')[0]?.last ?? '') : [];
  const longest = words.filter((word, at) => at === 0 || word.length > 3).slice(0, TITLE_WORDS);
  const terms = [
    ...longest.map((word) => phrase('title_t', word)),
    ...names.map((name) => phrase('authFullName_t', name)),
  ];
  return words.length > 0 ? terms.join(' AND ') : '';
}

/** Identifiers are asked for apart from the title, whose hits could crowd them out. */
export async function searchForPaper(record: BibRecord, to: Endpoint): Promise<HeldRecord[]> {
  const [doi, arxivId] = [doiOf(record), arxivIdOf(record)];
  // HAL keeps a DOI as it was typed, and compares it exactly.
  const spellings = doi ? new Set([doi, doi.toUpperCase(), /10\..*/.exec(fieldText(record, 'doi'))?.[0] ?? doi]) : [];
  const identifiers = [
    ...[...spellings].map((text) => phrase('doiId_s', text)),
    arxivId && phrase('arxivId_s', arxivId),
  ];
  const found = new Map<string, HeldRecord>();
  for (const query of [identifiers.filter(Boolean).join(' OR '), titleQuery(record)].filter(Boolean)) {
    for (const held of await search(query, to)) found.set(held.remote.id, held);
  }
  return [...found.values()];
}

export async function fetchPublicRecord({ id }: RemoteItem, to: Endpoint): Promise<BibRecord | undefined> {
  return (await search(phrase('halId_s', id), to)).find(({ remote }) => remote.id === id)?.record;
}

/** Each file that is online, with the day on which it opens. Undefined if the record itself is not online. */
export async function fetchPublicFiles(
  { id }: RemoteItem,
  { wire, collection }: Endpoint,
): Promise<{ name: string; notBefore: string }[] | undefined> {
  const url = apiUrl('search', collection.url, { q: phrase('halId_s', id), wt: 'xml-tei' });
  const tei = await wire.read(url, undefined, (reply) => xmlIn(reply, 'TEI') ?? xmlIn(reply, 'teiCorpus'));
  const [description] = descendantsOf(tei, 'biblFull');
  if (!description) return undefined;
  return descendantsOf(childOf(description, 'editionStmt'), 'ref')
    .filter(({ attributes }) => attributes['target']?.includes('/file/'))
    .map((ref) => ({
      name: percentDecoded(ref.attributes['target']?.split('/').at(-1) ?? ''),
      notBefore: childOf(ref, 'date')?.attributes['notBefore'] ?? '',
    }));
}
