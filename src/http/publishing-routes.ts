import { hash } from 'node:crypto';
import express, { type Request, type RequestHandler, type Response, Router } from 'express';
import { z } from 'zod';
import { writeFeed } from '../formats/feed/write-feed.ts';
import { METADATA_FORMATS } from '../formats/metadata-formats.ts';
import { xmlDocument } from '../formats/xml/write-xml.ts';
import { latestFeed } from '../publishing/feeds.ts';
import { answerOai } from '../publishing/oai/provider.ts';
import { publicItemAt } from '../publishing/public-items.ts';
import { publishingSettings } from '../publishing/publishing-settings.ts';
import { answerSru } from '../publishing/sru/server.ts';
import type { Context } from '../repository/context.ts';
import { notFound, Refusal } from '../repository/refusal.ts';

const feedQuery = z.object({ collection: z.string().optional(), researcher: z.string().optional() });
const formBody = express.text({ type: 'application/x-www-form-urlencoded' });

/** yaz-client uses SOAP by default. Without this it would get an `explain` response, which hides the real problem. */
const refuseSoap: RequestHandler = (request, _response, next) => {
  if (!request.is(['xml', 'text/xml', '+xml'])) return next();
  throw new Refusal('unsupported', 'unsupported_media_type', 'SRU is served by GET or a posted form, not by SOAP.');
};

/** What anyone may read, with no account: OAI-PMH, SRU, feeds, and each item's metadata. */
export function publishingRoutes(context: Context): Router {
  const publishing = publishingSettings(context);
  const router = Router();

  const oai = protocol((parameters) => answerOai(context, publishing, parameters));
  router.route('/oai').get(oai).post(formBody, oai);
  const sru = protocol((parameters) => answerSru(context, publishing, parameters));
  router.route('/sru').get(sru).post(refuseSoap, formBody, sru);

  router.get('/feed.atom', async (request, response) => {
    const feed = await latestFeed(context, feedQuery.parse(request.query), publishing.feedEntries);
    sendXml(request, response, 'application/atom+xml', xmlDocument(writeFeed(feed)));
  });

  for (const { name, crosswalk } of METADATA_FORMATS) {
    router.get(`/records/:id/${name}.xml`, async (request, response) => {
      const { id = '' } = request.params as { id?: string };
      if (!/^\d{1,15}$/.test(id)) throw notFound(`public record ${id}`);
      const { record, links } = await publicItemAt(context, Number(id));
      sendXml(request, response, crosswalk.mediaType, xmlDocument(crosswalk.write(record, links)));
    });
  }
  return router;
}

/** OAI-PMH and SRU take their parameters from the query or a posted form, and report errors inside a 200. */
function protocol(answer: (parameters: URLSearchParams) => Promise<string>): RequestHandler {
  return async (request, response) => {
    const form = typeof request.body === 'string' ? request.body : '';
    const parameters = new URLSearchParams(form || request.url.replace(/^[^?]*/, ''));
    response
      .set(OPEN_HEADERS)
      .type('text/xml')
      .send(await answer(parameters));
  };
}

/** Any site's scripts may read these. Caches must ask again, because an item may have turned private. */
const OPEN_HEADERS = { 'Access-Control-Allow-Origin': '*', 'Cache-Control': 'no-cache' };

function sendXml(request: Request, response: Response, mediaType: string, xml: string): void {
  const tag = `"${hash('sha1', xml, 'base64url')}"`;
  response.set({ ...OPEN_HEADERS, ETag: tag });
  if (request.headers['if-none-match']?.includes(tag)) response.status(304).end();
  else response.type(mediaType).send(xml);
}
