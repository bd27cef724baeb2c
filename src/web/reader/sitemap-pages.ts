import { element, textElement, type Xml, xmlDocument } from '../../formats/xml/write-xml.ts';
import { listSitemaps, readSitemap } from '../../publishing/sitemaps.ts';
import { notFound } from '../../repository/refusal.ts';
import { idOf, type OpenVisit, type PageRoute, page } from '../frame/page.ts';

const NOT_FOR_CRAWLERS = ['/search', '/sign-in', '/items/', '/list', '/review', '/admin'];

export const sitemapPages: readonly PageRoute[] = [
  page('get', '/robots.txt', 'anyone', ({ site, context, response }) => {
    const rules = NOT_FOR_CRAWLERS.map((path) => `Disallow: ${site.root}${path}\n`).join('');
    response.type('text').send(`User-agent: *\n${rules}\nSitemap: ${context.urls.base}/sitemap.xml\n`);
  }),

  page('get', '/sitemap.xml', 'anyone', async (visit) => {
    const { base } = visit.context.urls;
    const numbers = await listSitemaps(visit.context);
    // A small repository has a single sitemap, and needs no index of them.
    if (numbers.length < 2)
      return send(visit, 'urlset', [location('url', `${base}/`), ...(await urlsIn(visit, numbers[0] ?? 0))]);
    const sitemaps = numbers.map((number) => location('sitemap', `${base}/sitemap-${number}.xml`));
    send(visit, 'sitemapindex', sitemaps);
  }),

  page('get', '/sitemap-:id.xml', 'anyone', async (visit) => {
    const urls = await urlsIn(visit, idOf(visit));
    if (urls.length === 0) throw notFound('such sitemap');
    send(visit, 'urlset', urls);
  }),
];

async function urlsIn({ context }: OpenVisit, number: number): Promise<Xml[]> {
  const records = await readSitemap(context, number);
  return records.map(({ accessionId, modifiedAt }) =>
    location('url', context.urls.landingPage(accessionId), modifiedAt),
  );
}

function location(name: string, url: string, modifiedAt?: Date): Xml {
  return element(name, {}, textElement('loc', url), textElement('lastmod', modifiedAt?.toISOString()));
}

function send({ response }: OpenVisit, root: string, entries: readonly Xml[]): void {
  const xmlns = 'http://www.sitemaps.org/schemas/sitemap/0.9';
  response.type('application/xml').send(xmlDocument(element(root, { xmlns }, entries)));
}
