import type { Database } from '../../infra/postgres/database.ts';
import { anyOf } from '../../infra/postgres/expressions.ts';
import type { Field } from '../../record/fields.ts';
import { isTargetAccount } from '../../repository/items/conflicts.ts';
import type { VersionContent } from '../../repository/items/history.ts';
import type { ItemHead } from '../../repository/items/item.ts';
import { VERSION_RECORD } from '../../repository/items/versions.ts';
import { sourceOf, type WorkContent } from './work-content.ts';
import type { WorkFile } from './work-files.ts';

/** Who made each part of a work's content what it is. An empty name stands for someone whom we cannot tell. */
export interface Authorship {
  /** The last to change the field, in the item that it comes from and in the lead, which may have dropped its own. */
  ofField(field: Field): string[];
  ofFile(file: WorkFile): string;
}

const VERSIONS_SEARCHED = 50;

export async function authorshipOf(db: Database, content: WorkContent): Promise<Authorship> {
  const histories = new Map<number, Version[]>();
  for (const { id, version } of content.offering) histories.set(id, await latestVersions(db, id, version));
  const lastToChange = (itemId: number, isSame: (a: Version, b: Version) => boolean): string | undefined => {
    const versions = histories.get(itemId) ?? [];
    const step = versions.find((one, at) => {
      const earlier = one.version === 1 ? NOTHING : versions[at + 1];
      return !earlier || !isSame(one, earlier);
    });
    return step && (step === versions.at(-1) && step.version > 1 ? '' : step.actor);
  };
  return {
    ofField(field) {
      const ids = new Set([sourceOf(content, field).id, content.lead.id]);
      const actors = [...ids].flatMap((id) => lastToChange(id, (a, b) => field.equivalent(a.record, b.record)) ?? []);
      return actors.length > 0 ? actors : [''];
    },
    ofFile({ itemId, sha256 }) {
      const has = ({ files }: Version): boolean => (files ?? []).some((file) => file.sha256 === sha256);
      return lastToChange(itemId, (a, b) => has(a) === has(b)) ?? '';
    },
  };
}

/** Which of these are moderators, admins, or the curators of a target. */
export async function staffAmong(db: Database, actors: readonly string[]): Promise<Set<string>> {
  const accounts = await db
    .selectFrom('accounts')
    .select('name')
    .where('name', '=', anyOf(actors))
    .where('role', 'in', ['admin', 'moderator'])
    .execute();
  return new Set([...accounts.map(({ name }) => name), ...actors.filter(isTargetAccount)]);
}

/** Whether staff withdrew every one of these items that is withdrawn. A merged item lives on in another. */
export async function isWithdrawnByStaff(db: Database, items: readonly ItemHead[]): Promise<boolean> {
  const actors = items.flatMap(({ withdrawnBy, mergedInto }) => (mergedInto === null && withdrawnBy) || []);
  const staff = await staffAmong(db, actors);
  return actors.every((actor) => staff.has(actor));
}

type Version = VersionContent & { readonly version: number; readonly actor: string };
const NOTHING: Version = { version: 0, actor: '', record: {}, files: null };

function latestVersions(db: Database, itemId: number, version: number): Promise<Version[]> {
  return db
    .selectFrom('item_versions')
    .select(['version', 'actor', 'files', VERSION_RECORD])
    .where('item_id', '=', itemId)
    .where('version', '<=', version)
    .orderBy('version', 'desc')
    .limit(VERSIONS_SEARCHED)
    .execute();
}
