import { z } from 'zod';
import { ISSUER_FIELDS } from '../../formats/crosswalk/crosswalk.ts';
import { creatorsIn } from '../../formats/crosswalk/person-text.ts';
import { firstFilled } from '../../formats/crosswalk/record-parts.ts';
import { dcStatements } from '../../formats/dublin-core/statements.ts';
import { fundingOf, fundingText } from '../../record/funding.ts';
import { invertedName } from '../../record/people.ts';
import { fieldText, type JsonObject } from '../../record/record.ts';
import { DepositFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import { attachment, type Package } from '../../sword-client/package.ts';
import { SWORD_PACKAGINGS } from '../../sword-client/packagings.ts';
import { absoluteHttpUrl } from '../../sword-client/reply-xml.ts';
import { discoverAtom } from '../../sword-client/service-document.ts';
import type { Statement } from '../../sword-client/statement.ts';
import { withEntryNames, zipOf } from '../../sword-client/zip.ts';
import { entryPackage } from '../atompub/entry-package.ts';
import { fetchCollectionFeed } from '../atompub/list-collection.ts';
import * as version2 from '../atompub/version-2.ts';
import { leaveToUpdate } from '../baseline.ts';
import { fieldsOfStatements } from '../dc-fields.ts';
import { termsLeftOut } from '../file-terms.ts';
import { fieldNeeds, fieldsBeyond, sizeNeeds } from '../needs.ts';
import type { Endpoint, OutgoingFile, OutgoingItem, Platform, RemoteItem, Traits } from '../platform.ts';
import { goneIfSays } from '../remote-status.ts';

const options = z.object({
  publish: z
    .boolean()
    .default(false)
    .describe('Publishing cannot be undone. Otherwise a dataset stays a draft until somebody publishes it there.'),
  license: z.string().min(1).optional().describe('The name of a licence that the installation offers.'),
});
type DataverseOptions = z.infer<typeof options>;

const KEPT = `type title subtitle author author_list author_list.affiliation collaboration abstract keywords categories
  year month day url urllink doi funding_list`.split(/\s+/);
/** Dataverse's name for each term that it maps. */
const TERMS: Readonly<Record<string, string>> = {
  title: 'title',
  type: 'type',
  abstract: 'description',
  issued: 'date',
  publisher: 'publisher',
  subject: 'subject',
  relation: 'relation',
};

function fields({ record, marker, categories }: OutgoingItem, { license }: DataverseOptions): JsonObject {
  const doi = fieldText(record, 'doi');
  return fieldsOfStatements([
    ...dcStatements(record).flatMap(({ term, value }) => (TERMS[term] ? [{ term: TERMS[term], value }] : [])),
    ...creatorsIn(record).map(({ affiliation, ...person }) => ({
      term: 'creator',
      value: invertedName(person),
      ...(affiliation && { attributes: { affiliation } }),
    })),
    ...fundingOf(record).map((funding) => ({
      term: 'contributor',
      value: fundingText(funding),
      attributes: { type: 'Funder' },
    })),
    ...categories.map((value) => ({ term: 'subject', value })),
    { term: 'identifier', value: marker },
    { term: 'isReferencedBy', value: doi && `https://doi.org/${doi}` },
    { term: 'license', value: license ?? '' },
  ]);
}

/** A dataset's id is its DOI or handle, from which all its addresses can be derived. */
function dataset(idOrUrl: string, { collection }: Endpoint): RemoteItem {
  const id = idOrUrl.replace(/^.*\/study\//, '').replace(/^https?:\/\/(dx\.)?doi\.org\/|^(?=10\.)/, 'doi:');
  const at = (kind: string): string =>
    collection.url.replace(/\/collection\/dataverse\/.*/, () => `/${kind}/study/${id}`);
  return { id, links: { edit: at('edit'), add: at('edit'), media: at('edit-media'), statement: at('statement') } };
}

/** Dataverse's categories are keys with values, not states. It answers 400 for an unknown dataset. */
async function inspect(
  remote: RemoteItem,
  to: Endpoint,
): Promise<Statement & { value(key: string): string | undefined }> {
  const statement = await version2.fetchStatement(remote, to).catch(goneIfSays(/couldn't find dataset/i));
  return { ...statement, value: (key) => statement.states.find(({ term }) => term === key)?.text };
}

/** Dataverse converts a table to a `.tab` file of the same name. */
function holds({ fileNames }: Statement, { name }: OutgoingFile): boolean {
  return fileNames.includes(name) || fileNames.includes(name.replace(/\.(csv|tsv|xlsx|sav|por|dta|rdata)$/i, '.tab'));
}

/** Dataverse accepts files only in a zip, which it unpacks. */
async function zipped(files: readonly OutgoingFile[]): Promise<Package> {
  return attachment(await zipOf('files.zip', files), { Packaging: SWORD_PACKAGINGS.v2.simpleZip });
}

async function publishIfSet(remote: RemoteItem, to: Endpoint<DataverseOptions>): Promise<void> {
  if (!to.options.publish) return;
  const statement = await inspect(remote, to);
  if (statement.value('locked') === 'true')
    throw new DepositFault('retry', 'Dataverse is still working on the dataset.');
  if (statement.value('latestVersionState') === 'DRAFT') await version2.complete(remote, to);
}

/** SWORD reports on the latest version alone. The native API shows anyone the latest public one. */
async function hasPublicVersion({ id }: RemoteItem, { wire, collection }: Endpoint): Promise<boolean> {
  const path = `/api/datasets/:persistentId/versions/:latest-published?persistentId=${encodeURIComponent(id)}`;
  const reading = wire.read(new URL(path, collection.url).href, 'application/json', () => true);
  return (await reading.catch(undefinedOn(404))) ?? false;
}

const draft = (outgoing: OutgoingItem, to: Endpoint<DataverseOptions>): Package =>
  entryPackage(fields(outgoing, to.options), outgoing.marker, true);

export const dataverse: Platform<DataverseOptions> = {
  options,
  discover: ({ url }, wire) => discoverAtom(url, wire, () => 1),
  fields,
  check: ({ record, files }, { collection, options: { license } }) => ({
    needs: [...fieldNeeds('Dataverse', record, ['title', 'author', 'abstract']), ...sizeNeeds(files, collection)],
    unstored: [
      ...fieldsBeyond([...KEPT, 'license', ...firstFilled(record, ...ISSUER_FIELDS)], record),
      ...termsLeftOut({ record, files }, { licence: license }),
    ],
  }),
  pack: async (outgoing, to) => [
    draft(outgoing, to),
    ...(outgoing.files.length > 0 ? [await zipped(withEntryNames(outgoing.files))] : []),
  ],

  async create(outgoing, to) {
    const { remote } = await to.wire.create(to.collection.url, draft(outgoing, to), version2.readVersion2Receipt);
    return { remote: dataset(remote.id, to) };
  },

  async finish(remote, outgoing, to, journal) {
    const statement = await inspect(remote, to);
    const missing = withEntryNames(outgoing.files).filter((file) => !holds(statement, file));
    if (statement.value('latestVersionState') !== 'DRAFT') {
      const lacked = outgoing.files.filter(({ sha256 }) => missing.some((file) => file.sha256 === sha256));
      return leaveToUpdate(journal, lacked);
    }
    if (missing.length > 0) await version2.postMedia(remote, await zipped(missing), to);
    await publishIfSet(remote, to);
  },

  identify: async (text, to) => dataset(text, to),

  /** SWORD gives no metadata back but title, authors and time, so the marker serves people only. */
  async list(since, to) {
    const feed = await fetchCollectionFeed(to.collection.url, since, to.wire);
    const candidates = feed?.entries.map(({ id, links, title }) => {
      const remote = dataset(links.edit ?? id, to);
      const describe = async (): Promise<Traits | undefined> => {
        const statement = await inspect(remote, to).catch(undefinedOn(400, 404));
        const changedAt = statement?.updated && new Date(statement.updated.getTime() - feed.skewMs);
        return statement && { markers: [], authors: statement.authors ?? [], changedAt };
      };
      return { remote, title, describe };
    });
    return candidates && { candidates, isComplete: true };
  },

  async poll(remote, last, to) {
    const state = (await inspect(remote, to)).value('latestVersionState');
    if (state === 'DEACCESSIONED') return { state: 'withdrawn', message: 'The dataset has been deaccessioned.' };
    const url = absoluteHttpUrl(
      remote.id.replace(/^doi:/, 'https://doi.org/').replace(/^hdl:/, 'https://hdl.handle.net/'),
    );
    if (state === 'RELEASED') return { state: 'published', url, message: '' };
    // An edit makes a new draft beside the version that is public.
    return state === 'DRAFT' && last.state !== 'published'
      ? { state: 'submitted', message: 'The dataset is a draft.' }
      : last;
  },

  editor: {
    readFields: async () => undefined,
    async writeFields(edit, to) {
      await version2.putEntry(edit, to);
      await publishIfSet(edit.remote, to);
    },
    files: {
      has: async (remote, file, to) => {
        const statement = await inspect(remote, to);
        return withEntryNames([file]).some((named) => holds(statement, named));
      },
      async add(remote, file, to) {
        await version2.postMedia(remote, await zipped(withEntryNames([file])), to);
        await publishIfSet(remote, to);
      },
    },
  },

  /** Dataverse deletes drafts only. On a published dataset, that would discard a curator's draft and leave the rest. */
  async withdraw(remote, to) {
    const state = (await inspect(remote, to)).value('latestVersionState');
    if (state === 'DEACCESSIONED') return;
    if (state === 'DRAFT' && !(await hasPublicVersion(remote, to))) await version2.deleteContainer(remote, to);
    if (await inspect(remote, to).catch(undefinedOn(404))) {
      throw new DepositFault('refused', 'The dataset has been published; only its curators can deaccession it.');
    }
  },
};
