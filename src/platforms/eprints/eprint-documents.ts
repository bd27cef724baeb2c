import { oneLine } from '../../formats/crosswalk/one-line.ts';
import { documentTerms } from '../../formats/ep3-xml/read-ep3.ts';
import { childOf, descendantsOf, textOf } from '../../formats/xml/read-xml.ts';
import { readFeed } from '../../sword-client/receipt.ts';
import type { Endpoint, OutgoingFile, RemoteItem } from '../platform.ts';
import { ATOM, eprintUrl, fetchEprint } from './eprint-entry.ts';
import { narrowed } from './eprint-fields.ts';

export async function hasDocument(remote: RemoteItem, { name }: OutgoingFile, to: Endpoint): Promise<boolean> {
  return (await citationsOf(remote, name, to)).length > 0;
}

/** Whether every document with this file is restricted until at least its date. */
export async function isClosed(remote: RemoteItem, file: OutgoingFile, to: Endpoint): Promise<boolean> {
  const ends = await closedUntil(remote, file.name, to);
  return ends.length > 0 && ends.every((end) => end !== undefined && end >= (file.closedUntil ?? ''));
}

const FOR_EVER = '9999-12-31';

/** For each document with this file, the day on which it opens. Undefined for one that is not known to be closed. */
async function closedUntil(remote: RemoteItem, name: string, to: Endpoint): Promise<(string | undefined)[]> {
  const eprint = await fetchEprint(remote, to);
  if (!eprint) return (await citationsOf(remote, name, to)).map(restrictionIn);
  return descendantsOf(eprint, 'document')
    .filter((document) => descendantsOf(document, 'filename').some((one) => textOf(one) === narrowed(name).trim()))
    .map(documentTerms)
    .map((terms) => (terms.isClosed ? (terms.embargoUntil ?? FOR_EVER) : undefined));
}

/** An ordinary account sees a document's access only in its citation, which we can read only in English. */
function restrictionIn(lines: readonly string[]): string | undefined {
  const restriction = lines.findLast((line) => line.startsWith('Restricted to '));
  if (!restriction) return undefined;
  const day = / until (.+?)\.?$/.exec(restriction)?.[1];
  if (!day) return FOR_EVER;
  const time = Date.parse(`${day} UTC`);
  return Number.isNaN(time) ? undefined : new Date(time).toISOString().slice(0, 10);
}

/** The lines that follow the file's name, in each citation that names it. The name starts a line of its own. */
async function citationsOf(remote: RemoteItem, name: string, to: Endpoint): Promise<string[][]> {
  const { entries } = await to.wire.read(`${eprintUrl(remote, to)}/contents`, ATOM, readFeed);
  const own = oneLine(narrowed(name));
  return entries.flatMap(({ entry }) => {
    const lines = textOf(childOf(entry, 'summary')).split('\n').map(oneLine);
    const at = lines.findIndex((line) => line === own || line.startsWith(`${own} - `));
    return at < 0 ? [] : [lines.slice(at + 1)];
  });
}
