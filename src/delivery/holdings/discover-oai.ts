import type { ParsedMetadata } from '../../formats/crosswalk/crosswalk.ts';
import { METADATA_FORMATS } from '../../formats/metadata-formats.ts';
import { childOf, childrenOf, textOf } from '../../formats/xml/read-xml.ts';
import { profileOf } from '../../matching/profile.ts';
import { markersAmong } from '../../platforms/markers.ts';
import type { Endpoint } from '../../platforms/platform.ts';
import { platformNamed } from '../../platforms/platforms.ts';
import { asFault, DepositFault } from '../../sword-client/deposit-fault.ts';
import type { Target } from '../targets/target.ts';
import { hasFullText, metadataOf } from './oai-holding.ts';
import type { AskOai } from './oai-requests.ts';
import type { OaiService } from './reading.ts';

/** Those of EPrints, DSpace 7, older DSpace and Offprint. */
const USUAL_PATHS = ['/cgi/oai2', '/server/oai/request', '/oai/request', '/oai'];
/** Qualified Dublin Core has no agreed namespace, so it is known by its usual prefixes. */
const DUBLIN_CORE_PREFIXES = ['oai_dc', 'qdc', 'oai_qdc'];

/** Undefined if every likely address answered that it has no service. A server that failed has not said that. */
export async function discoverOai(target: Target, to: Endpoint, ask: AskOai): Promise<OaiService | undefined> {
  let failure: DepositFault | undefined;
  for (const url of addressesToTry(target, to)) {
    const reply = await ask(url, 'Identify').catch(asFault);
    if (!(reply instanceof DepositFault)) {
      const reportsDeletions = textOf(childOf(reply.body, 'deletedRecord')) !== 'no';
      return { url, metadataPrefix: await richestFormat(url, ask), reportsDeletions };
    }
    if (reply.kind !== 'refused' || target.holdings !== 'auto') failure ??= reply;
  }
  if (failure) throw failure;
  return undefined;
}

function addressesToTry(target: Target, to: Endpoint): readonly string[] {
  if (target.holdings !== 'auto') return [target.holdings];
  const { holdings } = platformNamed(target.platform);
  if (holdings?.oaiUrls) return holdings.oaiUrls(to);
  return holdings?.search ? [] : USUAL_PATHS.map((path) => new URL(path, target.url).href);
}

/**
 * A format's name does not say how much a repository puts in it: some leave the DOI out of their METS and MODS.
 * So the first page is read in each format. Dublin Core wins a tie, because every record has it.
 */
async function richestFormat(url: string, ask: AskOai): Promise<string> {
  const listed = await ask(url, 'ListMetadataFormats').catch((error: unknown) => {
    if (asFault(error).kind !== 'refused') throw error;
  });
  const readable = childrenOf(listed?.body, 'metadataFormat').flatMap((format) => {
    const [prefix, namespace] = [
      textOf(childOf(format, 'metadataPrefix')),
      textOf(childOf(format, 'metadataNamespace')),
    ];
    const isKnown = METADATA_FORMATS.some(({ crosswalk }) => crosswalk.namespace === namespace);
    return isKnown || DUBLIN_CORE_PREFIXES.includes(prefix) ? prefix : [];
  });
  let best = { prefix: 'oai_dc', richness: 0 };
  const prefixes = new Set(['oai_dc', ...readable]);
  if (prefixes.size === 1) return best.prefix;
  for (const prefix of prefixes) {
    const page = await ask(url, 'ListRecords', { metadataPrefix: prefix }).catch((error: unknown) => {
      // One format that is broken must not stop the reading of another.
      if (prefix === 'oai_dc' || !(error instanceof DepositFault)) throw error;
    });
    const scores = (page?.records ?? []).flatMap((one) => (one.kind === 'present' ? richnessOf(metadataOf(one)) : []));
    const richness = scores.reduce((sum, score) => sum + score, 0) / Math.max(scores.length, 1);
    if (richness > best.richness) best = { prefix, richness };
  }
  return best.prefix;
}

/** How much of what tells papers apart the record has. An identifier outweighs the rest. */
function richnessOf(parsed: ParsedMetadata | undefined): number {
  if (!parsed) return 0;
  const { identifiers, title, authors, year, kind, venue, volume, issue, pages } = profileOf(parsed.record);
  const names = [Object.values(identifiers).some(Boolean), markersAmong(parsed.identifiers).length];
  const details = [title.text, authors.length, year, kind, venue, volume, issue, pages.first, hasFullText(parsed)];
  return 5 * names.filter(Boolean).length + details.filter(Boolean).length;
}
