// What only staff may decide.
import type { Database } from '../infra/postgres/database.ts';
import type { ItemHead } from '../repository/items/item.ts';
import { Refusal } from '../repository/refusal.ts';
import { decisionsAbout, type DuplicateDecision } from '../repository/works/decisions.ts';
import { compareItems, loadMatchedItems } from '../repository/works/matched-item.ts';

type WorkMember = Pick<ItemHead, 'id' | 'workId'>;

/** A decision about two items is also one about their works, so an owner cannot get round it through another pair. */
export async function requireNoStaffObjection(
  db: Database,
  own: WorkMember,
  other: WorkMember,
  verdict: DuplicateDecision['verdict'],
): Promise<void> {
  // To call an item different moves only that item, but to call it the same moves its whole work.
  const ours = verdict === 'same' ? await itemsOfWork(db, own.workId) : [own.id];
  const theirs = await itemsOfWork(db, other.workId);
  const links = (a: number, b: number): boolean => ours.includes(a) && theirs.includes(b);
  const objection = (await decisionsAbout(db, ours)).find(
    ({ side, item_id, other_id, ...decision }) =>
      side === 'staff' && decision.verdict !== verdict && (links(item_id, other_id) || links(other_id, item_id)),
  );
  if (!objection) return;
  const decided = objection.verdict === 'same' ? 'the same paper' : 'different papers';
  throw new Refusal('forbidden', 'staff_decided', `Staff have decided that these are ${decided}. Ask a moderator.`);
}

/** Whether an identifier joins the item to the other item, or to a live item of its work. */
export async function isJoinedByIdentifier(db: Database, own: WorkMember, other: WorkMember): Promise<boolean> {
  const items = await loadMatchedItems(db, [...new Set([own.id, ...(await itemsOfWork(db, other.workId))])]);
  const item = items.find(({ id }) => id === own.id);
  return items.some((member) => {
    if (!item || member === item || !(member.isLive || member.id === other.id)) return false;
    const { verdict, sharesIdentifier } = compareItems(item, member);
    return verdict === 'same' && sharesIdentifier;
  });
}

async function itemsOfWork(db: Database, workId: number): Promise<number[]> {
  const rows = await db.selectFrom('items').select('id').where('work_id', '=', workId).execute();
  return rows.map(({ id }) => id);
}
