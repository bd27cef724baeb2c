import { afterAll, beforeAll } from 'vitest';
import { childrenOf, descendantsOf, readXml, textOf } from '../../src/formats/xml/read-xml.ts';
import type { TestClient } from '../support/client.ts';
import { startTestOffprint, type TestOffprint } from '../support/offprint.ts';

export const [V1, V2, V3] = ['/sword-app', '/sword2', '/sword3'].map((root) => `${root}/collections/main`);
export const TERMS = 'http://purl.org/net/sword/terms/';

type Headers = Record<string, string>;
export type Answer = Awaited<ReturnType<typeof answerOf>>;
export type Speaker = ReturnType<typeof speak>;

/** One Offprint for a whole test file. */
export function useOffprint(options: Parameters<typeof startTestOffprint>[0] = { workers: false }) {
  const offprint = {} as TestOffprint;
  beforeAll(async () => void Object.assign(offprint, await startTestOffprint(options)));
  afterAll(() => offprint.stop());
  return offprint;
}

/** A client that sends bytes as they are, and reads SWORD's documents. */
export function speak(client: TestClient) {
  const sending =
    (method: string) =>
    async (url: string, body?: string | Buffer, headers: Headers = {}) =>
      answerOf(await client.raw(url, { method, headers, body: body === undefined ? body : Buffer.from(body) }));
  return {
    ...client,
    post: sending('POST'),
    put: sending('PUT'),
    get: (url: string, headers?: Headers) => sending('GET')(url, undefined, headers),
    delete: (url: string, headers?: Headers) => sending('DELETE')(url, undefined, headers),
    /** The item as `fetch-list` has it, with the text of each file by name. */
    async item({ location }: Answer, query?: Record<string, string>) {
      const id = Number(location.split('/').at(-1));
      const record = (await client.fetchList(query)).find((each) => each.repo_submissionid === id);
      if (!record) throw new Error(`The list has no item at "${location}".`);
      const files: Record<string, string> = {};
      for (const { name, url } of record.repo_files ?? []) files[name] = await (await client.raw(url)).text();
      return { ...record, files };
    },
  };
}

async function answerOf(response: Response) {
  const bytes = Buffer.from(await response.arrayBuffer());
  const links = (rel: string) =>
    childrenOf(readXml(bytes), 'link').flatMap(({ attributes }) =>
      attributes['rel'] === rel ? attributes['href'] : [],
    );
  return {
    status: response.status,
    headers: response.headers,
    location: response.headers.get('location') ?? '',
    bytes,
    text: String(bytes),
    json: () => JSON.parse(String(bytes)),
    links,
    link: (rel: string) => links(rel)[0],
    texts: (name: string) => descendantsOf(readXml(bytes), name).map(textOf),
    values: (name: string, attribute: string) =>
      descendantsOf(readXml(bytes), name).flatMap(({ attributes }) => attributes[attribute] ?? []),
    /** The status, and the name of the error in any version. */
    error() {
      if (response.ok) return `${response.status}`;
      const isJson = response.headers.get('content-type')?.includes('json');
      const name = isJson ? JSON.parse(String(bytes))['@type'] : readXml(bytes).attributes['href'].split('/').at(-1);
      return `${response.status} ${name}`;
    },
  };
}
