import { latestDay } from '../../record/file-terms.ts';
import { fieldText, isJsonObject, type JsonObject, type JsonValue } from '../../record/record.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import { packageOf } from '../../sword-client/package.ts';
import { acknowledged } from '../../sword-client/wire.ts';
import { withSuffix } from '../../sword-client/zip.ts';
import type { Editor, Endpoint, OutgoingFile, RemoteItem } from '../platform.ts';
import { CANNOT_CLOSE_FILES, wouldOpenEarly } from './closed-files.ts';
import { fetchListEntry, isOffprint, itemUrl, listPackage, statusesFor } from './list-api.ts';
import { entryFields, licensedFiles } from './outgoing-entry.ts';

/** Sends a change to one entry that the server already has. */
export async function changeEntry({ id }: RemoteItem, fields: JsonObject, to: Endpoint): Promise<void> {
  const entries = [{ ...fields, repo_submissionid: /^\d{1,15}$/.test(id) ? Number(id) : id }];
  const request = { method: 'POST', url: to.collection.url, body: listPackage(entries, to) } as const;
  const [status = {}] = await to.wire.change(request, statusesFor(entries));
  if (status['repo_action'] === 'failed') throw new DepositFault('refused', fieldText(status, 'repo_statusmsg'));
  const conflicts = objectsIn(status['repo_conflicts']).filter((conflict) => fieldText(conflict, 'field') in fields);
  if (conflicts.length > 0) throw new DepositFault('retry', 'The entry was edited at the target at the same moment.');
}

function objectsIn(value: JsonValue | undefined): JsonObject[] {
  return Array.isArray(value) ? value.filter(isJsonObject) : [];
}

async function filesOf(remote: RemoteItem, to: Endpoint): Promise<JsonObject[]> {
  return objectsIn((await fetchListEntry(remote, to))?.['repo_files']);
}

/** Adds the files whose bytes the item lacks, and replaces none. */
export async function addFiles(remote: RemoteItem, files: readonly OutgoingFile[], to: Endpoint): Promise<void> {
  if (wouldOpenEarly(files, to)) throw new DepositFault('refused', CANNOT_CLOSE_FILES);
  const held = files.length > 0 ? await filesOf(remote, to) : [];
  for (const file of files.filter(({ sha256 }) => !held.some((other) => other['sha256'] === sha256))) {
    const name = held.some((other) => other['name'] === file.name)
      ? withSuffix(file.name, file.sha256.slice(0, 8))
      : file.name;
    const url = `${itemUrl(remote, to)}/files/${encodeURIComponent(name)}${termsQuery(file)}`;
    const body = packageOf(file, { 'Content-MD5': file.md5, 'If-None-Match': '*' });
    await to.wire.change({ method: 'PUT', url, body }, acknowledged);
  }
}

function termsQuery({ articleVersion, license, embargoUntil, closedUntil }: OutgoingFile): string {
  const terms = { article_version: articleVersion, license, embargo_until: latestDay(embargoUntil, closedUntil) };
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(terms)) if (value) query.set(name, value);
  return query.size > 0 ? `?${query.toString()}` : '';
}

export const listEntryEditor: Editor<unknown> = {
  async readFields(remote, to) {
    const entry = await fetchListEntry(remote, to);
    // An earlier edit of ours may still await review there.
    const proposal = entry?.['repo_proposal'];
    return entry && { ...entry, ...(isJsonObject(proposal) && isJsonObject(proposal['fields']) && proposal['fields']) };
  },

  writeFields({ remote, merged, changed, outgoing }, to) {
    const strings = changed.flatMap((name) => /^(author|editor)_list$/.exec(name)?.[1] ?? []);
    const changes = {
      ...Object.fromEntries(changed.map((name) => [name, merged[name] ?? ''])),
      ...Object.fromEntries(strings.map((name) => [name, entryFields(outgoing)[name]])),
    };
    // The version that was read lets an Offprint see an edit made since. Other servers get the whole entry.
    const rest = Object.fromEntries(Object.entries(merged).filter(([name]) => !name.startsWith('repo_')));
    const entry = isOffprint(to)
      ? { ...changes, repo_base_version: merged['repo_version'] }
      : { ...rest, ...changes, refid: outgoing.marker };
    return changeEntry(remote, entry, to);
  },

  files: {
    // A server of the draft takes no files, and `check` has said so.
    has: async (remote, { sha256 }, to) =>
      !isOffprint(to) || (await filesOf(remote, to)).some((file) => file['sha256'] === sha256),
    add: (remote, file, to, outgoing) => addFiles(remote, licensedFiles(outgoing, [file]), to),
  },
};
