import { sql } from 'kysely';
import { mapYielding } from '../../infra/event-loop.ts';
import { groupBy } from '../../infra/group-by.ts';
import type { Database } from '../../infra/postgres/database.ts';
import { anyOf } from '../../infra/postgres/expressions.ts';
import { compare } from '../../matching/compare.ts';
import { isAnotherPaper } from '../../matching/edits.ts';
import { ITEMS_PER_KEY } from '../../matching/keys.ts';
import { profileOf } from '../../matching/profile.ts';
import { platformNamed } from '../../platforms/platforms.ts';
import { contentFiles } from '../../record/item-file.ts';
import { fieldText, firstText } from '../../record/record.ts';
import { recordOfVersion } from '../../repository/items/load-items.ts';
import { isOpenTo, type RoutedItem } from '../routing/routed-items.ts';
import type { Target } from '../targets/target.ts';
import type { Holding, HoldingMatch } from './holding.ts';
import { hasHoldings } from './reading.ts';
import { holdingKeys } from './store-holdings.ts';

type Works = ReadonlyMap<number, readonly RoutedItem[]>;
type Candidate = Holding & { readonly work: number; readonly decided: 'same' | 'different' | null };

/** For each work, under the caller's number for it, the target's record that it is or may be. */
export async function matchHoldings(db: Database, target: Target, works: Works): Promise<Map<number, HoldingMatch>> {
  const matches = await pairedMatches(db, target, works);
  if (!hasHoldings(target) || works.size === 0) return matches;
  const candidates = groupBy(await candidatesFor(db, target, works), ({ work }) => work);
  await mapYielding([...candidates], ([work, some]) => {
    const items = works.get(work) ?? [];
    const found = some
      .filter(({ markers }) => !(findsOwnCopy(target) && items.some(({ originId }) => markers.includes(originId))))
      .flatMap(
        (candidate) =>
          matchOf(
            items.filter((item) => isOpenTo(target, item)),
            candidate,
          ) ?? [],
      );
    const [best] = found.sort((a, b) => rankOf(b) - rankOf(a));
    if (best && (best.verdict === 'same' || !matches.has(work))) matches.set(work, best);
  });
  return matches;
}

/**
 * Whether a delivery that has never been tried gets back to a record that bears its marker: by the search that follows
 * a restore, or because a list takes a second deposit of an entry as the same entry. Otherwise, as when a target was
 * deleted and added again, that record has to count as a holding, or the paper would be deposited twice.
 */
function findsOwnCopy({ platform, look_first_since }: Target): boolean {
  return look_first_since !== null || platformNamed(platform).listOwner !== undefined;
}

function rankOf({ verdict, status, hasFullText }: HoldingMatch): number {
  return 4 * Number(verdict === 'same') + 2 * Number(status.state === 'published') + Number(hasFullText);
}

function matchOf(items: readonly RoutedItem[], candidate: Candidate): HoldingMatch | undefined {
  const { decided, remote_id: remoteId, status, has_full_text: hasFullText } = candidate;
  const [first] = items;
  if (!first || decided === 'different') return undefined;
  const held = { remoteId, status, hasFullText };
  if (decided) return { ...held, verdict: 'same', reason: 'A person said that they are the same.', itemId: first.id };
  const theirs = profileOf(candidate.record);
  const compared = items.map(({ id, record }) => ({ itemId: id, ...compare(profileOf(record), theirs) }));
  const best =
    compared.find(({ verdict }) => verdict === 'same') ?? compared.find(({ verdict }) => verdict === 'possible');
  if (!best) return undefined;
  // A vague entry must not hide a paper that a co-author's fuller entry shows to be another.
  const isSame = best.verdict === 'same' && (best.sharesIdentifier || !compared.some(({ conflicting }) => conflicting));
  return { ...held, verdict: isSame ? 'same' : 'possible', reason: best.reason, itemId: best.itemId };
}

/** The records that share a key with a work or that a person has decided about, without our own copies. */
async function candidatesFor(db: Database, target: Target, works: Works): Promise<Candidate[]> {
  const members = [...works].flatMap(([work, items]) => items.map((item) => ({ work, item })));
  const keyed = await mapYielding(members, ({ work, item }) =>
    holdingKeys(target.name, item.record).map((key) => ({ work, key })),
  );
  const keys = keyed.flat();
  const isOurs = sql`target = ${target.name} and reason <> 'already_there'`;
  const { rows } = await sql<Candidate>`
    with decided as (
      select work, holding_id, verdict
      from json_to_recordset(${JSON.stringify(await decisionsFor(db, target, members))})
          as decision (work bigint, remote_id text, verdict text),
        lateral (
          select id as holding_id from holdings where target = ${target.name} and remote_id = decision.remote_id offset 0
        ) as held
    ), found as (
      select work, holding_id
      from unnest(${keys.map(({ work }) => work)}::bigint[], ${keys.map(({ key }) => key)}::bigint[]) as wanted (work, key),
        lateral (select holding_id from holding_keys where key = wanted.key order by holding_id limit ${ITEMS_PER_KEY}) as sharing
      union select work, holding_id from decided
    )
    select work, verdict as decided, held.*
    from found left join decided using (work, holding_id),
      lateral (select * from holdings where id = holding_id offset 0) as held
    where not exists (
        select from json_array_elements_text(held.addresses) as address, lateral (
          select from deliveries where remote_id <> '' and remote_id = address and ${isOurs}
          union all select from deliveries where remote_url <> '' and remote_url = address and ${isOurs}
        ) as own)
      and not exists (
        select from json_array_elements_text(held.markers) as borne, lateral (
          select from deliveries where marker = borne::uuid and ${isOurs}
            and (remote_id <> '' or doubt is not null or looked_first) offset 0
        ) as own)
    order by held.id`.execute(db);
  return rows;
}

/** One verdict for each work and record: that of staff, or else the latest. A closed item has no say. */
async function decisionsFor(
  db: Database,
  target: Target,
  members: readonly { work: number; item: RoutedItem }[],
): Promise<{ work: number; remote_id: string; verdict: string }[]> {
  const byId = new Map(members.map((member) => [member.item.id, member]));
  const rows = await db
    .selectFrom('holding_decisions')
    .innerJoin('items', 'items.id', 'item_id')
    .select(['item_id', 'remote_id', 'verdict', recordOfVersion(sql`item_version`).as('was')])
    .where('item_id', '=', anyOf([...byId.keys()]))
    .where('target', '=', target.name)
    .orderBy('by_staff')
    .orderBy('holding_decisions.at')
    .execute();
  const inForce = rows.flatMap(({ item_id, remote_id, verdict, was }) => {
    const member = byId.get(item_id);
    if (!member || !was || !(member.item.mergedInto || isOpenTo(target, member.item))) return [];
    return isAnotherPaper(was, member.item.record) ? [] : { work: member.work, remote_id, verdict };
  });
  return [...new Map(inForce.map((decision) => [`${decision.work} ${decision.remote_id}`, decision])).values()];
}

/** A work with an item that was harvested from the target is there already. */
async function pairedMatches(db: Database, target: Target, works: Works): Promise<Map<number, HoldingMatch>> {
  const paired = [...works].flatMap(([work, items]) => {
    const item = items.find(({ cameFrom }) => cameFrom.includes(target.name));
    return item ? { work, item } : [];
  });
  if (paired.length === 0) return new Map();
  const harvested = await db
    .selectFrom('items')
    .select(['work_id', 'record', 'files'])
    .where('work_id', '=', anyOf(paired.map(({ item }) => item.workId)))
    .where('withdrawn_by', 'is', null)
    .where('userid', 'in', db.selectFrom('paired_userids').select('userid').where('target', '=', target.name))
    .orderBy('id')
    .execute();
  const byWork = groupBy(harvested, ({ work_id }) => work_id);
  const matches = new Map<number, HoldingMatch>();
  for (const { work, item } of paired) {
    const theirs = byWork.get(item.workId);
    if (!theirs) continue;
    matches.set(work, {
      verdict: 'same',
      reason: 'The paper was harvested from this repository.',
      itemId: item.id,
      remoteId: '',
      status: { state: 'published', url: firstText(theirs[0].record, 'url', 'urllink'), message: '' },
      hasFullText: theirs.some(
        ({ record, files }) => contentFiles(files ?? []).length > 0 || fieldText(record, 'pdflink') !== '',
      ),
    });
  }
  return matches;
}
