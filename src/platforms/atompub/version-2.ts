import { dcStatementsUnder } from '../../formats/dublin-core/dublin-core.ts';
import type { DcStatement } from '../../formats/dublin-core/statements.ts';
import { childOf } from '../../formats/xml/read-xml.ts';
import type { Reply } from '../../infra/outbound/outbound.ts';
import { DepositFault } from '../../sword-client/deposit-fault.ts';
import { asciiName, attachment, type Package } from '../../sword-client/package.ts';
import { SWORD_PACKAGINGS } from '../../sword-client/packagings.ts';
import { locationOf, readReceipt, type ReceiptLinks } from '../../sword-client/receipt.ts';
import { listsFile, readStatement, type Statement } from '../../sword-client/statement.ts';
import { knownState } from '../../sword-client/states.ts';
import { acknowledged } from '../../sword-client/wire.ts';
import { zipOf } from '../../sword-client/zip.ts';
import { leaveToUpdate } from '../baseline.ts';
import { fieldsOfStatements } from '../dc-fields.ts';
import type {
  Editor,
  Endpoint,
  Journal,
  OutgoingFile,
  OutgoingItem,
  Receipt,
  RemoteItem,
  RemoteStatus,
} from '../platform.ts';
import { ownAddress, statusOf } from '../remote-status.ts';
import { entryPackage } from './entry-package.ts';
import { fetchReceipt, remoteItemOf } from './list-collection.ts';

/** The receipt is optional after a 201, so long as `Location` names the item. */
export function readVersion2Receipt(reply: Reply): Receipt | undefined {
  const location = reply.status === 201 ? locationOf(reply) : undefined;
  const receipt = readReceipt(reply) ?? (location && reply.body.length === 0 ? { id: location, links: {} } : undefined);
  const remote = receipt && remoteItemOf(receipt, location);
  return remote?.links['edit'] ? { remote } : undefined;
}

/** An item from a listing, or from a bare `Location`, lacks most of its links, so they are read from its receipt. */
async function linkOf(remote: RemoteItem, name: keyof ReceiptLinks, { wire }: Endpoint): Promise<string | undefined> {
  return remote.links[name] ?? (await fetchReceipt(remote.id, wire)).links[name];
}

export async function fetchStatement(remote: RemoteItem, to: Endpoint): Promise<Statement> {
  const url = await linkOf(remote, 'statement', to);
  return url
    ? to.wire.read(url, 'application/atom+xml, application/rdf+xml', readStatement)
    : { states: [], fileNames: [] };
}

export async function pollStatement(remote: RemoteItem, last: RemoteStatus, to: Endpoint): Promise<RemoteStatus> {
  const known = knownState((await fetchStatement(remote, to)).states);
  // Until the item is public, its receipt links to a work page or to none.
  const page =
    known.state === 'published' ? (last.url ?? (await fetchReceipt(remote.id, to.wire)).links.page) : undefined;
  return statusOf(known, last, page);
}

export async function mediaPackage(file: OutgoingFile, { collection: { packagings } }: Endpoint): Promise<Package> {
  const { binary, simpleZip } = SWORD_PACKAGINGS.v2;
  const named = { ...file, name: asciiName(file.name) };
  if (packagings.includes(binary) || !packagings.includes(simpleZip)) return attachment(named, { Packaging: binary });
  return attachment(await zipOf(`${named.name}.zip`, [named]), { Packaging: simpleZip });
}

export async function postMedia(remote: RemoteItem, body: Package, to: Endpoint, inProgress?: 'true'): Promise<void> {
  const url = await linkOf(remote, 'media', to);
  if (!url) throw new DepositFault('refused', 'The receipt gives no address to send files to.');
  await to.wire.change({ method: 'POST', url, body, headers: { 'In-Progress': inProgress } }, acknowledged);
}

export async function complete(remote: RemoteItem, to: Endpoint): Promise<void> {
  const url = (await linkOf(remote, 'add', to)) ?? remote.id;
  await to.wire.change({ method: 'POST', url, headers: { 'In-Progress': 'false' } }, acknowledged);
}

/** Gives a file the name that it must have at the target. */
type Renaming = (file: OutgoingFile) => OutgoingFile;
const unchanged: Renaming = (file) => file;

export async function hasFile(
  remote: RemoteItem,
  file: OutgoingFile,
  to: Endpoint,
  renamed = unchanged,
): Promise<boolean> {
  return isListed(await fetchStatement(remote, to), file, renamed);
}

function isListed(statement: Statement, file: OutgoingFile, renamed: Renaming): boolean {
  return listsFile(statement, file) || listsFile(statement, renamed(file));
}

/** Adds the files that an item in progress still lacks, and completes it. */
export async function addFilesAndComplete(
  remote: RemoteItem,
  outgoing: OutgoingItem,
  to: Endpoint,
  journal: Journal,
  renamed = unchanged,
): Promise<void> {
  if (journal.progress.steps?.['completed']) return;
  const statement = await fetchStatement(remote, to);
  const stepOf = ({ name }: OutgoingFile): string => `file ${name}`;
  const missing = outgoing.files.filter(
    (file) => !journal.progress.steps?.[stepOf(file)] && !isListed(statement, file, renamed),
  );
  if ((knownState(statement.states).state ?? 'in_progress') !== 'in_progress') return leaveToUpdate(journal, missing);
  for (const file of missing) {
    await postMedia(remote, await mediaPackage(renamed(file), to), to, 'true');
    await journal.note({ steps: { [stepOf(file)]: file.sha256 } });
  }
  await complete(remote, to);
  await journal.note({ steps: { completed: 'true' } });
}

/**
 * A PUT of an entry keeps the files. It must not be marked in progress, or DSpace would take the item out of review.
 */
export const putEntry: Editor<unknown>['writeFields'] = async ({ remote, merged, outgoing }, { wire }) => {
  const body = entryPackage(merged, outgoing.marker, false);
  await wire.change({ method: 'PUT', url: remote.links['edit'] ?? remote.id, body }, acknowledged);
};

export const entryFiles: NonNullable<Editor<unknown>['files']> = {
  has: hasFile,
  add: async (remote, file, to) => postMedia(remote, await mediaPackage(file, to), to),
};

/**
 * A server must reflect an item's Dublin Core in its receipt, but not all do. DSpace gives only the last value of each
 * term, so an edit based on its receipt would delete the others.
 */
export async function reflectedStatements(remote: RemoteItem, { wire }: Endpoint): Promise<DcStatement[] | undefined> {
  const { entry } = await fetchReceipt(remote.id, wire);
  const statements = dcStatementsUnder(entry);
  const isDspace = childOf(entry, 'generator')?.attributes['uri']?.includes('dspace.org');
  return !isDspace && statements.some(({ term }) => term === 'title') ? statements : undefined;
}

export const entryEditor: Editor<unknown> = {
  async readFields(remote, to) {
    const statements = await reflectedStatements(remote, to);
    return statements && fieldsOfStatements(statements);
  },
  writeFields: putEntry,
  files: entryFiles,
};

export async function identifyByEditIri(text: string, to: Endpoint): Promise<RemoteItem> {
  const url = ownAddress(text, 'Edit-IRI', to);
  return remoteItemOf(await fetchReceipt(url, to.wire), url);
}

export async function deleteContainer(remote: RemoteItem, { wire }: Endpoint): Promise<void> {
  await wire.change({ method: 'DELETE', url: remote.links['edit'] ?? remote.id }, acknowledged);
}
