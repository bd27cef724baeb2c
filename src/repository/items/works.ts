import { sql } from 'kysely';
import { mapYielding } from '../../infra/event-loop.ts';
import type { Database, Transaction } from '../../infra/postgres/database.ts';
import { sameTitle, titleKey } from '../../record/titles.ts';
import { maySee } from '../access.ts';
import type { Caller } from '../accounts/caller.ts';
import { appendingChanges } from '../changes/change-log.ts';
import { idsToProbe } from './item-columns.ts';
import type { ItemHead } from './item.ts';

interface Candidate {
  readonly workId: number;
  readonly title: string;
}

/** A book's chapters share its DOI; beyond this many different titles, only equal ones are matched. */
const MOST_TITLES_COMPARED = 50;
const MOST_DUPLICATES_SHOWN = 20;

/**
 * Unites the works of these items with those that have the same origin id, or the same identifier and a similar title.
 * Two owners' simultaneous deposits cannot see each other, so the delivery planner calls this again before routing.
 */
export async function joinWorks(trx: Transaction, itemIds: readonly number[]): Promise<void> {
  if (itemIds.length === 0) return;
  const sharing = (['origin_id', 'doi', 'arxiv', 'pubmed'] as const).map((name) => {
    const column = sql.ref(name);
    return sql`
      select ${sql.lit(name === 'origin_id')} as certain, (
        select json_agg(json_build_object('workId', work_id, 'title', title) order by work_id)
        from (select distinct work_id, title from items where items.${column} = shared.key) as members
      ) as candidates
      from (
        select distinct ${column} as key from given where ${column} is not null and (
          select true from items where items.${column} = given.${column} and items.work_id <> given.work_id limit 1)
      ) as shared`;
  });
  const { rows: groups } = await sql<{ certain: boolean; candidates: Candidate[] }>`
    with given as (select work_id, origin_id, doi, arxiv, pubmed from items where id = any(${itemIds}))
    ${sql.join(sharing, sql` union all `)}`.execute(trx);

  const works = new Unions();
  for (const { certain, candidates } of groups) {
    const firstByTitle = new Map<string, Candidate>();
    const distinct: Candidate[] = [];
    await mapYielding(candidates, (candidate) => {
      const key = certain ? 'any' : titleKey(candidate.title);
      const twin = firstByTitle.get(key) ?? distinct.find((other) => sameTitle(other.title, candidate.title));
      if (twin) works.unite(twin.workId, candidate.workId);
      else if (distinct.length < MOST_TITLES_COMPARED) distinct.push(candidate);
      if (key && !firstByTitle.has(key)) firstByTitle.set(key, candidate);
    });
  }
  const absorbed = works.absorbed();
  if (absorbed.length === 0) return;
  const survivors = absorbed.map((work) => works.find(work));
  await sql`
    with moved as (
      update items set work_id = survivor from unnest(${absorbed}::bigint[], ${survivors}::bigint[]) as unions (absorbed, survivor)
      where work_id = absorbed and work_id = any(${absorbed})
    )
    ${appendingChanges(sql`select id, userid, 'work' as kind from items where work_id = any(${[...absorbed, ...survivors]})`)}`.execute(
    trx,
  );
}

/** `repo_duplicate_of` depends on the other items of a work, so their owners must hear when one changes. */
export async function logOtherItemsOfWorks(trx: Transaction, changed: readonly ItemHead[]): Promise<void> {
  await appendingChanges(sql`
    select id, userid, 'work' as kind from items where work_id = any(${changed.map(({ workId }) => workId)})
    and id not in (select unnest(${changed.map(({ id }) => id)}::bigint[]))`).execute(trx);
}

/** For each item that has any, the oldest other items of its work that the caller may see. */
export async function duplicatesOf(
  db: Database,
  caller: Caller,
  itemIds: readonly number[],
): Promise<Map<number, number[]>> {
  if (itemIds.length === 0) return new Map();
  const ids = idsToProbe(itemIds);
  const { rows } = await sql<Pick<ItemHead, 'id' | 'workId' | 'userid' | 'status' | 'withdrawnBy' | 'visibility'>>`
    select id, work_id as "workId", userid, status, withdrawn_by as "withdrawnBy", visibility from items
    where work_id = any(array(
      select work_id from items where work_id <> id and id = any(${ids})
      union select work_id from items where work_id <> id and work_id = any(${ids})
    )) order by id`.execute(db);
  const shownByWork = new Map<number, number[]>();
  for (const item of rows) {
    const shown = shownByWork.get(item.workId) ?? [];
    if (item.withdrawnBy === null && shown.length <= MOST_DUPLICATES_SHOWN && maySee(caller, item)) shown.push(item.id);
    shownByWork.set(item.workId, shown);
  }
  const others = rows.map(({ id, workId }): [number, number[]] => [
    id,
    (shownByWork.get(workId) ?? []).filter((other) => other !== id).slice(0, MOST_DUPLICATES_SHOWN),
  ]);
  return new Map(others.filter(([, ids]) => ids.length > 0));
}

/** Disjoint sets of works; the oldest of each set survives. */
class Unions {
  readonly #parents = new Map<number, number>();

  find(work: number): number {
    let root = work;
    for (let parent = this.#parents.get(root); parent !== undefined; parent = this.#parents.get(root)) root = parent;
    return root;
  }

  unite(a: number, b: number): void {
    const [rootA, rootB] = [this.find(a), this.find(b)];
    if (rootA !== rootB) this.#parents.set(Math.max(rootA, rootB), Math.min(rootA, rootB));
  }

  absorbed(): number[] {
    return [...this.#parents.keys()];
  }
}
