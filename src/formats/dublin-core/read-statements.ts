import { isoDate } from '../../record/dates.ts';
import { type Funding, fundingList } from '../../record/funding.ts';
import { percentDecoded } from '../../record/identifiers.ts';
import { readEprintsCitation, readHostCitation } from '../crosswalk/citation.ts';
import type { ParsedMetadata } from '../crosswalk/crosswalk.ts';
import { typeNamed } from '../crosswalk/genres.ts';
import { fieldsOfIdentifier, isFileAddress, isWebAddress } from '../crosswalk/identifier-text.ts';
import { MetadataBuilder } from '../crosswalk/metadata-builder.ts';
import { oneLine } from '../crosswalk/one-line.ts';
import { peopleNamed } from '../crosswalk/person-text.ts';
import { type DcStatement, NOTE_LABEL, SERIES_LABEL } from './statements.ts';

/** Reads simple and qualified Dublin Core alike, as EPrints, DSpace, OJS and SWORD clients write it. */
export function readDcStatements(statements: readonly DcStatement[]): ParsedMetadata {
  const texts = (term: string): string[] =>
    statements.flatMap((statement) => (statement.term === term && statement.value.trim()) || []);
  const lines = (...terms: string[]): string[] => terms.flatMap(texts).map(oneLine);
  const [title = ''] = lines('title');
  const { type, subtype } = typeNamed(lines('type'));
  const labelledSeries = lines('relation').find((text) => text.startsWith(SERIES_LABEL));
  const found = new MetadataBuilder();

  const identifiers = lines('identifier');
  const citation = identifiers.find((text) => title && text.includes(`) ${title}`));
  if (citation) found.fields(readEprintsCitation(citation, title, type));
  const descriptions = found.notes(texts('description'));
  found.fields({
    type,
    subtype,
    title,
    author_list: lines('creator').flatMap(peopleNamed),
    editor_list: lines('editor', 'contributor').flatMap(peopleNamed),
    ...prose(texts('abstract'), descriptions),
    [issuerField(type)]: lines('publisher')[0],
    language: lines('language')[0],
    series: lines('isPartOf').find(isWording) ?? labelledSeries?.slice(SERIES_LABEL.length),
    license: licenseIn(lines('license', 'rights')),
    date_accepted: isoDate(lines('dateAccepted')[0] ?? ''),
    // EPrints says "NonPeerReviewed" also when nobody has said either way.
    peer_reviewed: lines('type', 'status').some((text) => /(?:^|\/)Peer ?Reviewed$/i.test(text)) || undefined,
    funding_list: fundingList(lines('relation').map(grantAgreement)),
  });
  found.list('keywords', lines('subject'));
  // DSpace lists the moments of deposit before the date of publication, and only those have a time.
  const dates = lines('date');
  const untimed = dates.filter((date) => !/T\d\d:|^info:/.test(date));
  for (const date of [...lines('issued'), ...untimed, ...dates, ...lines('available', 'created')]) found.date(date);

  const host = lines('bibliographicCitation', 'source').find(isWording);
  if (host) found.fields(readHostCitation(host));
  for (const identifier of identifiers) if (identifier !== citation) found.identifier(identifier);
  for (const href of lines('hasFormat').filter(isWebAddress)) found.file({ href });
  const related = lines('relation', 'source', 'isPartOf');
  const ownHosts = hostsOf([...identifiers, ...related.filter((text) => isWebAddress(text) && !isFileAddress(text))]);
  for (const text of related) readRelated(text, ownHosts, found);
  return found.description();
}

function prose(abstracts: readonly string[], descriptions: readonly string[]): { abstract?: string; note: string } {
  const abstract = abstracts[0] ?? descriptions.find((text) => !text.startsWith(NOTE_LABEL));
  const notes = [...abstracts, ...descriptions].filter((text) => text !== abstract);
  const unlabelled = notes.map((text) => (text.startsWith(NOTE_LABEL) ? text.slice(NOTE_LABEL.length) : text));
  return { abstract, note: unlabelled.join('\n\n') };
}

/** OpenAIRE's `info:eu-repo/grantAgreement/EC/H2020/123456`: the funder, its programme and the grant. */
function grantAgreement(relation: string): Partial<Funding> {
  const [, funder, grant = ''] = /^info:eu-repo\/grantAgreement\/([^/]+)\/[^/]*\/([^/]+)/.exec(relation) ?? [];
  return { funder, grant: percentDecoded(grant) };
}

function issuerField(type: string | undefined): string {
  if (type === 'techreport') return 'institution';
  return type?.endsWith('thesis') ? 'school' : 'publisher';
}

/** EPrints gives its own codes, of which those that name a version are SPDX ids in another spelling. */
function licenseIn(rights: readonly string[]): string | undefined {
  return rights
    .find((text) => !text.startsWith('info:eu-repo/'))
    ?.replace(
      /^(cc_by(?:_nc)?(?:_nd|_sa)?)_4$/,
      (_, terms: string) => `${terms.toUpperCase().replaceAll('_', '-')}-4.0`,
    );
}

/** The address of a resolver does not show which host holds the item. */
function hostsOf(texts: readonly string[]): Set<string> {
  const hosts = texts.filter(isWebAddress).map((address) => new URL(address).hostname);
  return new Set(hosts.filter((host) => !/(?:^|\.)(?:doi\.org|handle\.net)$/.test(host)));
}

function isWording(text: string): boolean {
  return !isWebAddress(text) && !fieldsOfIdentifier(text);
}

/**
 * A related origin id names another work, so only standard numbers and links count here.
 * A related file on another host is usually the publisher's, which is not ours to copy and pass on.
 */
function readRelated(text: string, ownHosts: ReadonlySet<string>, found: MetadataBuilder): void {
  const fields = fieldsOfIdentifier(text);
  if (fields) found.fields(fields);
  else if (isWebAddress(text) && isFileAddress(text) && (ownHosts.size === 0 || ownHosts.has(new URL(text).hostname)))
    found.file({ href: text });
  else found.page(text);
}
