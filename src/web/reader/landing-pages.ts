import { z } from 'zod';
import { survivingAccessionId } from '../../duplicates/merge-items.ts';
import { METADATA_FORMATS } from '../../formats/metadata-formats.ts';
import { LIST_WRITERS } from '../../formats/write-list.ts';
import { type Landing, readLandingPage } from '../../publishing/landing-page.ts';
import { issuedDate } from '../../record/dates.ts';
import { FIELD_DEFINITIONS, fieldsWhere } from '../../record/field-definitions.ts';
import { writtenField } from '../../record/field-text.ts';
import type { ArticleVersion } from '../../record/file-terms.ts';
import { arxivIdOf, doiOf, pubmedIdOf } from '../../record/identifiers.ts';
import { displayName, peopleOf } from '../../record/people.ts';
import { type BibRecord, fieldText, fullTitleOf, keywordsOf } from '../../record/record.ts';
import { Refusal } from '../../repository/refusal.ts';
import { idOf, type OpenVisit, page, type PageRoute } from '../frame/page.ts';
import { webUrl } from '../frame/wording.ts';
import { VERSION_LABELS } from '../records/file-terms.ts';
import { labelOf } from '../records/labels.ts';
import { licenceNamed } from '../records/licences.ts';
import { summaryOf } from '../records/summary.ts';
import { citationKey, citationOf, doiUrl, orcidUrl, scholarTags, type Signpost, signposts } from './citing.ts';

const positionOf = (field: string): number => FIELD_DEFINITIONS.get(field)?.detail ?? 0;
const PLAIN_DETAILS = fieldsWhere(({ detail }) => detail).sort((a, b) => positionOf(a) - positionOf(b));
/** nginx refuses a reply with more than 4 kB of headers. The page itself has every link. */
const LONGEST_LINK_HEADER = 2500;
const exportFormat = z.enum(['bibtex', 'ris', 'csl']);

export const landingPages: readonly PageRoute[] = [
  page('get', '/records/:id', 'anyone', async (visit) => {
    const found = await readLandingPage(visit.context, visit.caller, idOf(visit));
    const address = visit.context.urls.landingPage(idOf(visit));
    if (found.kind === 'record') return showRecord(visit, found, address);
    if (await redirectIfMerged(visit)) return;
    const citation = fullTitleOf(found.record) && citationOf(found.record, address);
    visit.show('reader/tombstone', { withdrawnAt: found.withdrawnAt, citation }, 410);
  }),

  page('get', '/records/:id/export', 'anyone', async (visit) => {
    const { kind, record } = await readLandingPage(visit.context, visit.caller, idOf(visit));
    if (kind === 'tombstone' && (await redirectIfMerged(visit))) return;
    if (kind === 'tombstone') throw new Refusal('gone', 'withdrawn', 'This record has been withdrawn.');
    const format = LIST_WRITERS[exportFormat.parse(visit.query['format'])];
    const [writer, refid] = [format.start(), citationKey(record)];
    visit.response.attachment(`${refid}.${format.extension}`).type(format.mediaType).set('Cache-Control', 'private');
    visit.response.send(writer.head + writer.entry({ ...record, refid }) + writer.tail);
  }),
];

async function redirectIfMerged(visit: OpenVisit): Promise<boolean> {
  const survivor = await survivingAccessionId(visit.context, idOf(visit));
  if (survivor) visit.response.redirect(301, visit.site.root + visit.request.url.replace(/\d+/, String(survivor)));
  return survivor !== undefined;
}

function showRecord(visit: OpenVisit, landing: Landing, address: string): void {
  const { record } = landing;
  const links = signposts(landing, address);
  visit.response.set('Link', linkHeader(links));
  const [authors, editors] = (['author', 'editor'] as const).map((field) =>
    peopleOf(record, field).map((person) => ({ ...person, name: displayName(person), orcid: orcidUrl(person) })),
  );
  visit.show('reader/record', {
    ...landing,
    summary: summaryOf(record),
    fullTitle: fullTitleOf(record) || 'Untitled',
    authors,
    editors,
    abstract: fieldText(record, 'abstract'),
    keywords: keywordsOf(record),
    details: detailsOf(record),
    licence: licenceNamed(fieldText(record, 'license')),
    files: landing.files.map((file) => ({ ...file, ...shownTerms(file.article_version, file.license) })),
    closedFiles: landing.closedFiles.map((file) => ({ ...file, ...shownTerms(file.articleVersion, file.license) })),
    citation: citationOf(record, address),
    tags: scholarTags(landing, address),
    links,
    address,
    accessionId: idOf(visit),
    xmlFormats: landing.isPublic ? METADATA_FORMATS.map(({ name }) => name) : [],
  });
}

function shownTerms(
  version: ArticleVersion | undefined,
  license = '',
): { version?: string; licence: ReturnType<typeof licenceNamed> } {
  return { version: version && VERSION_LABELS[version], licence: licenceNamed(license) };
}

function detailsOf(record: BibRecord): { label: string; text: string; url?: string }[] {
  const [arxiv, pubmed] = [arxivIdOf(record), pubmedIdOf(record)];
  const field = (name: string): { label: string; text: string } => ({
    label: labelOf(name),
    text: detailText(record, name),
  });
  return [
    { label: 'Date', text: issuedDate(record) || fieldText(record, 'year') },
    { label: 'DOI', text: doiOf(record) || fieldText(record, 'doi'), url: doiUrl(record) },
    arxiv ? { label: 'arXiv', text: arxiv, url: `https://arxiv.org/abs/${arxiv}` } : field('eprint'),
    { label: 'PubMed', text: pubmed, url: `https://pubmed.ncbi.nlm.nih.gov/${pubmed}/` },
    ...PLAIN_DETAILS.map(field),
    ...['url', 'urllink', 'pdflink'].map(field).map((detail) => ({ ...detail, url: webUrl(detail.text) })),
  ].filter(({ text }) => text);
}

/** A value that is chosen from a list is shown by its label: "In press" for `inpress`. */
function detailText(record: BibRecord, field: string): string {
  const text = writtenField(record, field);
  const choices = FIELD_DEFINITIONS.get(field)?.control?.choices;
  return text && (choices?.find(([value]) => value === text)?.[1] ?? text);
}

function linkHeader(links: readonly Signpost[]): string {
  let length = 0;
  return links
    .map(({ rel, href, type }) => `<${href}>; rel="${rel}"${type ? `; type="${type}"` : ''}`)
    .filter((link) => (length += link.length + 2) < LONGEST_LINK_HEADER)
    .join(', ');
}
