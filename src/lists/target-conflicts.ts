import { type AccountConflict, targetOfAccount } from '../repository/items/conflicts.ts';
import type { ItemStatus } from '../repository/items/item-status.ts';

/**
 * Adds an item's conflicts with targets' curators to its status. They read like any other: `client` is the list's value,
 * and `repository` is the one that stands at `target`.
 */
export function withTargetConflicts(status: ItemStatus, conflicts: readonly AccountConflict[] | undefined): ItemStatus {
  if (!conflicts?.length || status.repo_deleted) return status;
  const shown = conflicts.map(({ account, field, client, repository }) => ({
    field,
    client: repository,
    repository: client,
    target: targetOfAccount(account),
  }));
  const notes = shown.map(({ field, target }) => `Conflict in ${field}: the curators of ${target} gave another value.`);
  return {
    ...status,
    repo_statusmsg: [status.repo_statusmsg, ...notes].join(' ').trim(),
    repo_conflicts: [...(status.repo_conflicts ?? []), ...shown],
  };
}
