import type { Crosswalk } from './crosswalk/crosswalk.ts';
import { oaiDc, writeSruDc } from './dublin-core/dublin-core.ts';
import { DC_NAMESPACE, DCTERMS_NAMESPACE } from './dublin-core/statements.ts';
import { marcxml } from './marcxml/marcxml.ts';
import { mets } from './mets/mets.ts';
import { mods } from './mods/mods.ts';
import { openaire } from './openaire/write-openaire.ts';
import { rioxx } from './rioxx/write-rioxx.ts';
import { childrenOf, type XmlNode } from './xml/read-xml.ts';

export type MetadataWriter = Pick<Crosswalk, 'namespace' | 'schema' | 'write'>;

export interface MetadataFormat {
  /** In SRU, and in the address of an item's metadata. */
  readonly name: string;
  readonly oaiPrefix: string;
  readonly sruSchema: string;
  readonly crosswalk: Crosswalk;
  readonly writeForSru?: Crosswalk['write'];
}

/** The formats that items are offered and harvested in. */
export const METADATA_FORMATS: readonly MetadataFormat[] = [
  {
    name: 'dc',
    oaiPrefix: 'oai_dc',
    sruSchema: 'info:srw/schema/1/dc-v1.1',
    crosswalk: oaiDc,
    writeForSru: writeSruDc,
  },
  { name: 'marcxml', oaiPrefix: 'marcxml', sruSchema: 'info:srw/schema/1/marcxml-v1.1', crosswalk: marcxml },
  { name: 'mets', oaiPrefix: 'mets', sruSchema: mets.namespace, crosswalk: mets },
  { name: 'mods', oaiPrefix: 'mods', sruSchema: mods.namespace, crosswalk: mods },
];

/** The formats of OAI-PMH, by prefix. The two profiles for open-access aggregators are written but never read. */
export const OAI_FORMATS: ReadonlyMap<string, MetadataWriter> = new Map([
  ...METADATA_FORMATS.map(({ oaiPrefix, crosswalk }) => [oaiPrefix, crosswalk] as const),
  ['oai_openaire', openaire],
  ['rioxx', rioxx],
]);

/** By namespace, since every repository chooses its own prefixes. Qualified Dublin Core has no agreed root. */
export function crosswalkFor(root: XmlNode): Crosswalk | undefined {
  const known = METADATA_FORMATS.find(({ crosswalk }) => crosswalk.namespace === root.namespace);
  const holdsDublinCore = childrenOf(root).some(({ namespace }) =>
    [DC_NAMESPACE, DCTERMS_NAMESPACE].includes(namespace),
  );
  return known?.crosswalk ?? (holdsDublinCore ? oaiDc : undefined);
}
