/* The parts of Dataverse's native API that anyone may read. It does not take the credentials that SWORD does. */
import { z } from 'zod';
import { readDcStatements } from '../../formats/dublin-core/read-statements.ts';
import { publicRecord } from '../../record/public-record.ts';
import type { BibRecord } from '../../record/record.ts';
import { undefinedOn } from '../../sword-client/deposit-fault.ts';
import { jsonIn } from '../../sword-client/reply-xml.ts';
import { JSON_TYPE } from '../../sword-client/sword3.ts';
import type { Wire } from '../../sword-client/wire.ts';
import type { Endpoint, RemoteItem } from '../platform.ts';

/** `swordUrl` is any address of the installation's SWORD service. */
export function siteUrl(path: string, swordUrl: string): string {
  return new URL(`/${path}`, swordUrl).href;
}

const licenceSchema = z.object({ name: z.string(), uri: z.string(), active: z.boolean() });
const licencesSchema = z.object({ data: z.array(licenceSchema) });
export type OfferedLicence = z.output<typeof licenceSchema>;

/** Undefined before Dataverse 5.10, which has no such list. */
export async function fetchLicences(swordUrl: string, wire: Wire): Promise<OfferedLicence[] | undefined> {
  const url = siteUrl('api/licenses', swordUrl);
  const reading = wire.read(url, JSON_TYPE, (reply) => licencesSchema.safeParse(jsonIn(reply)).data);
  return (await reading.catch(undefinedOn(404)))?.data.filter(({ active }) => active);
}

const partsSchema = z.record(z.string(), z.object({ value: z.unknown() }));
const fieldSchema = z.object({ typeName: z.string(), value: z.unknown() });
const versionSchema = z.object({
  data: z.object({
    license: z.union([z.string(), z.object({ name: z.string() }).transform(({ name }) => name)]).optional(),
    metadataBlocks: z.object({ citation: z.object({ fields: z.array(fieldSchema) }) }),
  }),
});

/** The fields, and parts of compound fields, that say something about the paper. The distributor is our publisher. */
const TERMS: Readonly<Record<string, string>> = {
  title: 'title',
  authorName: 'creator',
  dsDescriptionValue: 'abstract',
  keywordValue: 'subject',
  productionDate: 'issued',
  distributorName: 'publisher',
  publicationCitation: 'source',
  relatedMaterial: 'relation',
  kindOfData: 'type',
};

/** The latest published version. SWORD reports only on the latest version of any kind, and gives no metadata. */
export async function fetchPublicVersion(
  { id }: RemoteItem,
  { wire, collection }: Endpoint,
): Promise<{ record: BibRecord; licence: string | undefined } | undefined> {
  const path = `api/datasets/:persistentId/versions/:latest-published?persistentId=${encodeURIComponent(id)}`;
  const reading = wire.read(
    siteUrl(path, collection.url),
    JSON_TYPE,
    (reply) => versionSchema.safeParse(jsonIn(reply)).data,
  );
  const version = (await reading.catch(undefinedOn(401, 403, 404)))?.data;
  if (!version) return undefined;
  const values = version.metadataBlocks.citation.fields.flatMap(({ typeName, value }) =>
    [value].flat().flatMap((one): [string, unknown][] => {
      const parts = partsSchema.safeParse(one).data;
      return parts ? Object.entries(parts).map(([name, part]) => [name, part.value]) : [[typeName, one]];
    }),
  );
  const statements = values.flatMap(([name, value]) => {
    const term = Object.hasOwn(TERMS, name) ? TERMS[name] : undefined;
    // A related publication may be any paper, so only a bare address is taken for this one's.
    const isOther = term === 'source' && !/^\S+$/.test(String(value));
    return term && typeof value === 'string' && !isOther ? [{ term, value }] : [];
  });
  return { record: publicRecord(readDcStatements(statements).record), licence: version.license };
}
