import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';

export type Answer = string | { status?: number; headers?: Record<string, string>; body?: string | Buffer };
export type Answerer = (url: URL, headers: IncomingHttpHeaders) => Answer | Promise<Answer>;

/** A server on loopback whose `answer` a test may swap at any time. */
export async function startServer(answer: Answerer) {
  const server = createServer((request, response) => {
    const url = new URL(request.url!, standIn.url);
    standIn.requests.push({ url, headers: request.headers });
    void Promise.resolve(standIn.answer(url, request.headers)).then((given) => {
      const { status = 200, headers, body } = typeof given === 'string' ? { body: given } : given;
      response.writeHead(status, headers).end(body);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const standIn = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    answer,
    requests: [] as { url: URL; headers: IncomingHttpHeaders }[],
    /** The values that a parameter has had, in order. */
    asked: (name: string) => standIn.requests.flatMap(({ url }) => url.searchParams.get(name) ?? []),
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  };
  return standIn;
}

export function oaiReply(content: string) {
  return `<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><responseDate>2024-05-02T10:00:00Z</responseDate>${content}</OAI-PMH>`;
}

export const oaiError = (code: string) => oaiReply(`<error code="${code}">No.</error>`);
export const oaiPage = (records: string[], token = '') =>
  oaiReply(`<ListRecords>${records.join('')}<resumptionToken>${token}</resumptionToken></ListRecords>`);
export const oaiTombstone = (id: number) =>
  `<record><header status="deleted"><identifier>oai:remote:${id}</identifier></header></record>`;

export function oaiRecord(id: number, elements: Record<string, string | string[]> = {}) {
  const dc = Object.entries({ title: `Paper ${id}`, ...elements }).flatMap(([name, texts]) =>
    [texts].flat().map((text) => `<dc:${name}>${text}</dc:${name}>`),
  );
  return `<record><header><identifier>oai:remote:${id}</identifier></header><metadata>
    <o:dc xmlns:o="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/">${dc.join('')}</o:dc>
  </metadata></record>`;
}

/** Answers Identify, and lists by resumption token; `''` is the first page. */
export function oaiPages(
  pages: Record<string, Answer | (() => Answer | Promise<Answer>)>,
  granularity = 'YYYY-MM-DDThh:mm:ssZ',
): Answerer {
  return ({ searchParams }) => {
    if (searchParams.get('verb') === 'Identify')
      return oaiReply(`<Identify><granularity>${granularity}</granularity></Identify>`);
    const page = pages[searchParams.get('resumptionToken') ?? ''] ?? oaiError('badResumptionToken');
    return typeof page === 'function' ? page() : page;
  };
}
