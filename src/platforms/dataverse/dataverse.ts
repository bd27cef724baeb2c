import { asFault, DepositFault, undefinedOn } from '../../sword-client/deposit-fault.ts';
import { attachment, type Package } from '../../sword-client/package.ts';
import { SWORD_PACKAGINGS } from '../../sword-client/packagings.ts';
import { absoluteHttpUrl } from '../../sword-client/reply-xml.ts';
import { discoverAtom } from '../../sword-client/service-document.ts';
import type { Statement } from '../../sword-client/statement.ts';
import { withEntryNames, zipOf } from '../../sword-client/zip.ts';
import { fetchCollectionFeed } from '../atompub/list-collection.ts';
import * as version2 from '../atompub/version-2.ts';
import { leaveToUpdate } from '../baseline.ts';
import { reportingUnplaced } from '../local-fields.ts';
import type { Endpoint, OutgoingFile, OutgoingItem, Platform, RemoteItem, Traits } from '../platform.ts';
import { goneIfSays } from '../remote-status.ts';
import { check, type DataverseOptions, draft, entryOf, fields, options, PLACES } from './dataset-entry.ts';
import { licenceName, licenceNeeds, testLicenceOption } from './licence.ts';
import { fetchLicences, fetchPublicVersion, siteUrl } from './native-api.ts';

const LOCKED = 'Dataverse is still working on the dataset.';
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

/**
 * Dataverse locks a dataset while it converts a table or publishes, and answers 400 to any change meanwhile. Its words
 * may be translated, and the lock may have ended by the time that we ask, so either sign counts.
 */
async function unlessLocked(change: Promise<void>, remote: RemoteItem, to: Endpoint): Promise<void> {
  await change.catch(async (error: unknown) => {
    const { message, details } = asFault(error);
    if (details.status !== 400) throw error;
    const isLocked = /dataset (is )?lock/i.test(message) || (await inspect(remote, to)).value('locked') === 'true';
    throw isLocked ? new DepositFault('retry', `${LOCKED} ${message}`, details) : error;
  });
}

async function upload(remote: RemoteItem, files: readonly OutgoingFile[], to: Endpoint): Promise<void> {
  if (files.length > 0) await unlessLocked(version2.postMedia(remote, await zipped(files), to), remote, to);
}

async function publishIfSet(remote: RemoteItem, outgoing: OutgoingItem, to: Endpoint<DataverseOptions>): Promise<void> {
  if (!to.options.publish) return;
  const statement = await inspect(remote, to);
  if (statement.value('locked') === 'true') throw new DepositFault('retry', LOCKED);
  if (statement.value('latestVersionState') !== 'DRAFT') return;
  const [need] = licenceNeeds(outgoing, to);
  if (need) throw new DepositFault('refused', need);
  await unlessLocked(version2.complete(remote, to), remote, to);
}

/** A later file would be published under the licence that the dataset has there, which may no longer be the item's. */
async function requireSameLicence(
  remote: RemoteItem,
  outgoing: OutgoingItem,
  to: Endpoint<DataverseOptions>,
): Promise<void> {
  const theirs = (await fetchPublicVersion(remote, to))?.licence;
  if (!theirs || theirs === licenceName(outgoing, to)) return;
  throw new DepositFault('refused', `The file was not sent, because Dataverse would publish it under ${theirs}.`);
}

const platform: Platform<DataverseOptions> = {
  options,
  discover: async ({ url }, wire) => ({
    ...(await discoverAtom(url, wire, () => 1)),
    licences: await fetchLicences(url, wire),
  }),
  fields,
  check,
  testDeposit: async (to) => testLicenceOption(to),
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
    await upload(remote, missing, to);
    await publishIfSet(remote, outgoing, to);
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
      const { remote, merged, outgoing } = edit;
      await unlessLocked(version2.putEntry({ ...edit, merged: entryOf(merged, outgoing, to) }, to), remote, to);
      await publishIfSet(remote, outgoing, to);
    },
    files: {
      /** A file that is in a draft has yet to be published, if an earlier attempt ended between the two steps. */
      async has(remote, file, to) {
        const statement = await inspect(remote, to);
        const awaitsUs = to.options.publish && statement.value('latestVersionState') === 'DRAFT';
        return !awaitsUs && withEntryNames([file]).some((named) => holds(statement, named));
      },
      async add(remote, file, to, outgoing) {
        const statement = await inspect(remote, to);
        if (to.options.publish && statement.value('locked') === 'true') throw new DepositFault('retry', LOCKED);
        if (to.options.publish) await requireSameLicence(remote, outgoing, to);
        await upload(
          remote,
          withEntryNames([file]).filter((named) => !holds(statement, named)),
          to,
        );
        await publishIfSet(remote, outgoing, to);
      },
    },
  },

  readRecord: async (remote, to) => (await fetchPublicVersion(remote, to))?.record,
  holdings: {
    oaiUrls: ({ collection }) => [siteUrl('oai', collection.url)],
    remoteOf: (oaiId, _identifiers, to) => (/^(doi|hdl|perma):/.test(oaiId) ? dataset(oaiId, to) : undefined),
  },

  /** Dataverse deletes drafts only. On a published dataset, that would discard a curator's draft and leave the rest. */
  async withdraw(remote, to) {
    const state = (await inspect(remote, to)).value('latestVersionState');
    if (state === 'DEACCESSIONED') return;
    if (state === 'DRAFT' && !(await fetchPublicVersion(remote, to))) await version2.deleteContainer(remote, to);
    if (await inspect(remote, to).catch(undefinedOn(404))) {
      throw new DepositFault('refused', 'The dataset has been published; only its curators can deaccession it.');
    }
  },
};

export const dataverse = reportingUnplaced(() => PLACES, platform);
