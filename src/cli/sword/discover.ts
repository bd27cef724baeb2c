import type { RemoteCollection } from '../../sword-client/service-document.ts';
import type { ServerOptions } from './servers.ts';
import { EXIT, factLines, atEachServer } from './server-session.ts';

export function discover(options: ServerOptions): Promise<void> {
  return atEachServer(options, async (session) => {
    const { url, service, platform } = await session.discover();
    const { title, version, noOp = false, collections } = service;
    return {
      exit: EXIT.done,
      facts: { result: 'found', url, title, version, platform, no_op: noOp, collections: collections.map(factsOf) },
      lines: [
        ...factLines({ title, 'service document': url === session.server.url ? '' : url, version, platform }),
        ...(collections.length > 0 ? collections.flatMap(linesOf) : ['It offers this account no collection.']),
      ],
    };
  });
}

function factsOf({ maxUploadBytes, isDefault = false, ...collection }: RemoteCollection): object {
  return { ...collection, max_upload_bytes: maxUploadBytes, default: isDefault };
}

function linesOf(collection: RemoteCollection): string[] {
  const { title, url, accepts, packagings, mediation, maxUploadBytes, categories, policy } = collection;
  const facts = {
    address: url,
    accepts,
    packagings,
    'on behalf of others': mediation,
    'largest upload': maxUploadBytes ? `${maxUploadBytes.toLocaleString('en')} bytes` : 'not stated',
    categories: categories?.map((term) => term.replace(/^.*\//, '')),
    policy,
  };
  return [`Collection "${title}"${collection.isDefault ? ' (the default)' : ''}`, ...factLines(facts, '  ')];
}
