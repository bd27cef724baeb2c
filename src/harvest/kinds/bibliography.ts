import { readList } from '../../formats/read-list.ts';
import { runYielding } from '../../infra/event-loop.ts';
import type { ListEntry } from '../../record/list-entry.ts';
import { fieldText } from '../../record/record.ts';
import { titleKey } from '../../record/titles.ts';
import { pullIfChanged, unreadableEntry } from './list-entries.ts';
import type { Harvested, Pull } from './pull.ts';

/** A file in any format that `deposit-list` reads. It names every record, so one that leaves it is withdrawn. */
export const pullBibliography: Pull = pullIfChanged(
  async (body, { limits }) => (await runYielding(readList(body, { limits }))).entries.map(harvested),
  { endsWholeList: true },
);

function harvested(entry: ListEntry): Harvested {
  if ('error' in entry) return unreadableEntry(entry, entry.refid, entry.message);
  const { fields } = entry;
  // Only a JSON list can lack refids.
  const remoteId =
    fieldText(fields, 'refid') || fieldText(fields, 'repo_submissionid') || titleKey(fieldText(fields, 'title'));
  if (!remoteId) return unreadableEntry(entry, '', 'The entry has neither a refid nor a title.');
  const identifiers = ['origin_id', 'repo_origin_id'].map((name) => fieldText(fields, name)).filter(Boolean);
  return { kind: 'present', remoteId, description: { record: fields, identifiers, files: [] } };
}
