import { z } from 'zod';
import { undefinedOn } from '../../sword-client/deposit-fault.ts';
import { jsonIn } from '../../sword-client/reply-xml.ts';
import type { Service } from '../../sword-client/service-document.ts';
import { JSON_TYPE } from '../../sword-client/sword3.ts';
import type { Wire } from '../../sword-client/wire.ts';
import type { Endpoint, OutgoingFile, RemoteItem } from '../platform.ts';
import { fetchListEntry, isOffprint } from './list-api.ts';

export const CANNOT_CLOSE_FILES =
  'The Offprint at the target is too old to keep a file closed: an administrator must upgrade it, ' +
  'or set the target\'s "embargo" to "hold".';

const FILE_PATH = '/api/items/{id}/files/{name}';
const descriptionSchema = z.object({
  paths: z.object({
    [FILE_PATH]: z.object({ put: z.object({ parameters: z.array(z.object({ name: z.string() })) }) }),
  }),
});

/** Offprint 0.1.0 ignores a file's terms, and would publish the file. Its API description tells it from later ones. */
export async function takesFileTerms({ collections: [lists] }: Service, wire: Wire): Promise<boolean> {
  const reading = wire.read(new URL('openapi.json', lists?.url).href, JSON_TYPE, (reply) => {
    const parameters = descriptionSchema.safeParse(jsonIn(reply)).data?.paths[FILE_PATH].put.parameters ?? [];
    return parameters.some(({ name }) => name === 'embargo_until');
  });
  return (await reading.catch(undefinedOn(401, 403, 404))) ?? false;
}

/** Whether one of these files would be open at the target before its day. A server of the draft gets no files. */
export function wouldOpenEarly(files: readonly OutgoingFile[], to: Endpoint): boolean {
  return isOffprint(to) && !('takesFileTerms' in to.service) && files.some(({ closedUntil }) => closedUntil);
}

const day = z.string().default('');
const filesSchema = z.object({
  repo_files: z.array(z.object({ sha256: z.string(), embargo_until: day })),
  repo_proposal: z.object({ files: z.array(z.object({ sha256: z.string(), embargoUntil: day })).nullish() }).nullish(),
});

/** A file that was added to a published item may still await review there, in the item's proposal. */
export async function isClosed(remote: RemoteItem, file: OutgoingFile, to: Endpoint): Promise<boolean> {
  if (!isOffprint(to)) return true;
  const { data: entry } = filesSchema.safeParse(await fetchListEntry(remote, to));
  const copies = [
    ...(entry?.repo_files ?? []).map(({ sha256, embargo_until }) => ({ sha256, embargoUntil: embargo_until })),
    ...(entry?.repo_proposal?.files ?? []),
  ].filter(({ sha256 }) => sha256 === file.sha256);
  return copies.length > 0 && copies.every(({ embargoUntil }) => embargoUntil >= (file.closedUntil ?? ''));
}
