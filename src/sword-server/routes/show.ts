import { contentFiles, type ItemFile } from '../../record/item-file.ts';
import type { Collection } from '../../repository/collections/collection.ts';
import { accessionUrl, itemStatus } from '../../repository/items/item-status.ts';
import { workingCopy } from '../../repository/items/item.ts';
import { isBareOriginal } from '../deposits/contents.ts';
import { mayMediate } from '../deposits/depositor.ts';
import { type Deposited, otherFieldsOf, statementsOf } from '../deposits/read-deposits.ts';
import { uploadSettings } from '../deposits/upload-settings.ts';
import type { FileView, ItemView, ServiceView, State } from '../documents/views.ts';
import type { SwordCall } from './call.ts';

type Viewer = Pick<SwordCall, 'context' | 'site'>;

const STATE_TEXTS: Readonly<Record<State, string>> = {
  inProgress: 'The deposit is in progress.',
  inWorkflow: 'The item awaits review.',
  ingested: 'The item is accepted.',
  rejected: 'The item was rejected.',
  deleted: 'Withdrawn.',
};

export function stateOf(item: Deposited): State {
  if (item.withdrawnBy !== null) return 'deleted';
  if (item.status === 'pending') return item.inProgress ? 'inProgress' : 'inWorkflow';
  return item.status === 'accepted' ? 'ingested' : 'rejected';
}

export function itemView(viewer: Viewer, item: Deposited): ItemView {
  const { context, site } = viewer;
  const state = stateOf(item);
  return {
    id: item.id,
    version: item.version,
    collection: item.collection,
    owner: item.userid,
    state,
    stateText: itemStatus(context.urls, item).repo_statusmsg || STATE_TEXTS[state],
    modified: item.modifiedAt,
    page: state === 'ingested' ? accessionUrl(context.urls, item) : undefined,
    record: workingCopy(item).record,
    statements: statementsOf(item),
    otherFields: otherFieldsOf(item),
    files: fileViews(viewer, item),
    awaited: item.awaited.map((file) => ({ ...file, url: site.item(item.id, `references/${file.id}`) })),
  };
}

/** An unpackaged file is listed twice, as content and as the original deposit, but SWORD shows it once. */
export function fileViews({ site }: Viewer, item: Deposited): FileView[] {
  const { files } = workingCopy(item);
  const key = ({ sha256, name }: ItemFile): string => sha256 + name;
  const bare = new Map(files.filter(isBareOriginal).map((file) => [key(file), file]));
  return [
    ...contentFiles(files).map((file) => ({
      ...file,
      original: bare.get(key(file))?.original,
      url: site.file(item.id, file.name),
      isContent: true,
    })),
    ...files
      .filter((file) => file.original && !isBareOriginal(file))
      .map((file) => ({ ...file, url: site.item(item.id, `packages/${file.sha256}`), isContent: false })),
  ];
}

export function serviceView({ context, caller }: SwordCall, collections: readonly Collection[]): ServiceView {
  return {
    collections,
    mediation: mayMediate(caller),
    maxFileBytes: context.settings.limits.maxFileBytes,
    ...uploadSettings(context.environment),
  };
}
