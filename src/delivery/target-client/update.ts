import { baselineOf, changedFields, digestOf } from '../../platforms/baseline.ts';
import type {
  Baseline,
  Editor,
  Endpoint,
  Journal,
  OutgoingFile,
  OutgoingItem,
  Platform,
  RemoteItem,
  UpdateResult,
} from '../../platforms/platform.ts';
import type { CommonOptions } from '../../platforms/platforms.ts';
import { type JsonObject, valueText } from '../../record/record.ts';
import { asFault } from '../../sword-client/deposit-fault.ts';
import { withSuffix } from '../../sword-client/zip.ts';

interface Update {
  readonly platform: Platform;
  readonly mode: CommonOptions['updates'];
  readonly remote: RemoteItem;
  readonly outgoing: OutgoingItem;
  readonly fields: JsonObject;
  readonly journal: Journal;
}

const LONGEST_QUOTED = 300;
const NOTHING_SENT: Baseline = { fields: {}, files: {} };
const CURRENT: UpdateResult = { state: 'current', message: '' };
const UNREADABLE: UpdateResult = {
  state: 'off',
  message:
    "The edit was not sent: this account cannot read the target's copy back, so it might overwrite a curator's work. " +
    'An administrator can set the target\'s option "updates" to "overwrite".',
};

/**
 * Brings the remote item up to date. Only what the target accepted enters the baseline, so the rest is retried next
 * time.
 */
export async function updateRemote(update: Update, destination: () => Promise<Endpoint>): Promise<UpdateResult> {
  const { platform, mode, remote, outgoing, fields, journal } = update;
  const { editor } = platform;
  const base = journal.progress.sent ?? NOTHING_SENT;
  const changed = changedFields(fields, base.fields);
  const files = outgoing.files.filter(({ name, sha256 }) => base.files[name] !== sha256);
  if (changed.length + files.length === 0) return CURRENT;
  if (mode === 'off') return { state: 'off', message: 'Updates are turned off for this target.' };
  if (platform.replace) {
    if (mode !== 'overwrite') return UNREADABLE;
    await platform.replace(remote, outgoing, await destination(), journal);
    await journal.note({ sent: baselineOf(fields, outgoing.files) });
    return CURRENT;
  }
  if (!editor) return { state: 'off', message: 'This platform takes no updates; edit the item there.' };
  const to = await destination();
  const results: UpdateResult[] = [];
  if (changed.length > 0) results.push(await mergeFields(update, editor, changed, to));
  if (files.length > 0) results.push(await addFiles(update, editor, files, to));
  return results.find(({ state }) => state !== 'current') ?? CURRENT;
}

export function refusalAsResult(error: unknown): UpdateResult {
  const { kind, message } = asFault(error);
  if (kind === 'refused') return { state: 'refused', message };
  throw error;
}

/** A field that we changed is written unless a curator changed it too. All other fields keep the target's values. */
async function mergeFields(
  { mode, remote, outgoing, fields, journal }: Update,
  editor: Editor<unknown>,
  changed: readonly string[],
  to: Endpoint,
): Promise<UpdateResult> {
  const base = journal.progress.sent ?? NOTHING_SENT;
  const theirs = await editor.readFields(remote, to);
  if (!theirs && mode !== 'overwrite') return UNREADABLE;
  const differing = changed.filter((name) => !theirs || digestOf(theirs[name]) !== digestOf(fields[name]));
  const conflicts = differing.filter(
    (name) =>
      theirs && digestOf(theirs[name]) !== (base.fields[name] ?? '') && !journal.progress.merged?.includes(name),
  );
  const stuck = differing.filter(
    (name) => !conflicts.includes(name) && editor.fixed?.includes(name) && base.fields[name],
  );
  const written = differing.filter((name) => !conflicts.includes(name) && !stuck.includes(name));
  if (written.length > 0) {
    const merged = { ...(theirs ?? fields), ...Object.fromEntries(written.map((name) => [name, fields[name]])) };
    await editor.writeFields({ remote, merged, changed: written, outgoing }, to);
  }
  const unsettled = Object.fromEntries([...conflicts, ...stuck].map((name) => [name, base.fields[name] ?? '']));
  await journal.note({ sent: { ...base, fields: { ...baselineOf(fields, []).fields, ...unsettled } } });
  if (conflicts.length + stuck.length === 0) return CURRENT;
  if (conflicts.length === 0)
    return { state: 'refused', message: `Only the target's staff can change: ${stuck.join(', ')}.` };
  const withValue = (name: string): string => {
    const text = valueText(theirs?.[name]);
    return text && text.length <= LONGEST_QUOTED ? `${name} ("${text}")` : name;
  };
  return {
    state: 'conflict',
    message: `Changed both here and at the target, whose value stands: ${conflicts.map(withValue).join(', ')}.`,
  };
}

/** No remote file is ever replaced or removed: new bytes under a name already sent go beside the old ones. */
async function addFiles(
  { remote, journal, outgoing }: Update,
  { files: remoteFiles }: Editor<unknown>,
  files: readonly OutgoingFile[],
  to: Endpoint,
): Promise<UpdateResult> {
  if (!remoteFiles) return { state: 'refused', message: 'This platform takes no further files; add them there.' };
  for (const file of files) {
    const base = journal.progress.sent ?? NOTHING_SENT;
    const isNewVersion = Object.hasOwn(base.files, file.name);
    const named = isNewVersion ? { ...file, name: withSuffix(file.name, file.sha256.slice(0, 8)) } : file;
    if (!(await remoteFiles.has(remote, named, to))) await remoteFiles.add(remote, named, to, outgoing);
    await journal.note({ sent: { ...base, files: { ...base.files, [file.name]: file.sha256 } } });
  }
  return CURRENT;
}
