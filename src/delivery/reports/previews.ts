import { sql } from 'kysely';
import { z } from 'zod';
import { groupBy } from '../../infra/group-by.ts';
import type { Database } from '../../infra/postgres/database.ts';
import { type Caller, requireAdmin } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { notFound, Refusal } from '../../repository/refusal.ts';
import { asFault } from '../../sword-client/deposit-fault.ts';
import type { Package } from '../../sword-client/package.ts';
import { embargoMessage } from '../content/item-notes.ts';
import { outgoingItemOf } from '../content/outgoing-item.ts';
import {
  combinedContent,
  isEmbargoed,
  takesClosedFiles,
  withholdsFiles,
  type WorkContent,
} from '../content/work-content.ts';
import { forecast, forecastSchema } from '../holdings/forecast.ts';
import { criteriaSchema } from '../routing/criteria.ts';
import { routeSchema } from '../routing/route.ts';
import { exclusionFrom, loadRoutedItems, matchedCriteria, type RoutedItem } from '../routing/routed-items.ts';
import { UNSENT } from '../state/delivery.ts';
import { clientOf } from '../targets/client-of.ts';
import { targetNamed } from '../targets/load-targets.ts';
import type { Target } from '../targets/target.ts';

const MOST_EXAMINED = 10_000;
const ITEMS_PER_STEP = 500;
const SAMPLE = 20;

export const routeQuestionSchema = z.strictObject({
  target: z.string().optional().describe('Leave it out for a target that does not exist yet.'),
  route: routeSchema.nullable().optional().describe("Leave it out for the target's own."),
  criteria: criteriaSchema.nullable().optional().describe("Leave them out for the target's own."),
});
export const routePreviewSchema = z.object({
  examined: z.number(),
  complete: z.boolean().describe(`False if only the newest ${MOST_EXAMINED} items were examined.`),
  matching: z.number().describe('Works that match.'),
  unsent: z.number().describe('Those of them that have no delivery yet, which a backfill would add.'),
  holdings: forecastSchema
    .nullable()
    .describe('What would become of the unsent. Null for a target that does not exist yet.'),
  sample: z
    .array(z.object({ item_id: z.number(), userid: z.string(), title: z.string(), matched: z.string() }))
    .describe('Of the unsent.'),
});
export type RoutePreview = z.output<typeof routePreviewSchema>;

export const depositPreviewSchema = z.object({
  obstacles: z.array(z.string()).describe('Why the item would not be sent as things stand.'),
  unstored: z.array(z.string()).describe('Fields that the target cannot store.'),
  packages: z.array(
    z.object({
      name: z.string(),
      media_type: z.string(),
      size: z.number(),
      headers: z.record(z.string(), z.string()),
      url: z.string().describe('The exact bytes.'),
    }),
  ),
});
export type DepositPreview = z.output<typeof depositPreviewSchema>;

export async function previewRoute(
  { db }: Context,
  caller: Caller,
  question: z.output<typeof routeQuestionSchema>,
): Promise<RoutePreview> {
  requireAdmin(caller);
  const existing = question.target === undefined ? undefined : await targetNamed(db, question.target);
  const saved = existing ?? { name: '', route: null, criteria: null, followed: false };
  const { route = saved.route, criteria = saved.criteria } = question;
  const target = { ...saved, route, criteria };
  const isLinked = sql<true | null>`(select true from delivery_items where item_id = id and target = ${target.name})`;
  const newest = db
    .selectFrom('items')
    .select(['id', 'work_id as workId', isLinked.as('linked')])
    .orderBy('id', 'desc');
  const rows = await newest.limit(MOST_EXAMINED + 1).execute();
  const ids = rows.slice(0, MOST_EXAMINED).map(({ id }) => id);
  const works = new Map<number, RoutePreview['sample'][number]>();
  const delivered = new Set(rows.filter(({ linked }) => linked).map(({ workId }) => workId));
  const unsentItems: RoutedItem[] = [];
  for (let start = 0; start < ids.length; start += ITEMS_PER_STEP) {
    const items = await loadRoutedItems(db, ids.slice(start, start + ITEMS_PER_STEP));
    for (const item of [...items.values()].reverse().filter((one) => !exclusionFrom(target, one))) {
      if (!delivered.has(item.workId)) unsentItems.push(item);
      works.set(item.workId, {
        item_id: item.id,
        userid: item.userid,
        title: item.title,
        matched: matchedCriteria(target, item),
      });
    }
  }
  const unsent = [...works].filter(([work]) => !delivered.has(work)).map(([, item]) => item);
  return {
    examined: ids.length,
    complete: rows.length === ids.length,
    matching: works.size,
    unsent: unsent.length,
    holdings: existing
      ? await forecast(db, existing, [...groupBy(unsentItems, ({ workId }) => workId).values()])
      : null,
    sample: unsent.slice(0, SAMPLE),
  };
}

/** What a deposit of the item would send now. It reads the target's service document, and sends nothing. */
export async function previewDeposit(
  context: Context,
  caller: Caller,
  name: string,
  itemId: number,
): Promise<DepositPreview> {
  const { packages, ...checked } = await pack(context, caller, name, itemId);
  return {
    ...checked,
    packages: packages.map((body, index) => ({
      name: body.name,
      media_type: body.mediaType,
      size: body.size,
      headers: Object.fromEntries(
        Object.entries(body.headers).flatMap(([key, value]) => (value ? [[key, value]] : [])),
      ),
      url: `${context.urls.base}/api/targets/${name}/preview/${itemId}/${index + 1}`,
    })),
  };
}

/** `number` counts from 1. */
export async function previewPackage(
  context: Context,
  caller: Caller,
  name: string,
  itemId: number,
  number: number,
): Promise<Package> {
  const found = (await pack(context, caller, name, itemId)).packages[number - 1];
  if (!found) throw notFound(`package ${number} for item ${itemId}`);
  return found;
}

async function pack(
  context: Context,
  caller: Caller,
  name: string,
  itemId: number,
): Promise<Omit<DepositPreview, 'packages'> & { packages: Package[] }> {
  requireAdmin(caller);
  const target = await targetNamed(context.db, name);
  const item = (await loadRoutedItems(context.db, [itemId])).get(itemId);
  if (!item) throw notFound(`item ${itemId}`);
  const now = new Date();
  const { marker, content } = await contentForPreview(context.db, target, item, now);
  const outgoing = outgoingItemOf(context.files, target, marker, content);
  const opens = isEmbargoed(content) && withholdsFiles(content, content.lead);
  try {
    const client = clientOf(context, target);
    const { needs, unstored } = await client.check(outgoing);
    const obstacles = [exclusionFrom(target, item) ?? [], opens ? embargoMessage(opens) : [], needs].flat();
    return { obstacles, unstored: [...unstored], packages: needs.length > 0 ? [] : await client.preview(outgoing) };
  } catch (error) {
    const message = `The package depends on what the target takes. ${asFault(error).message}`;
    throw new Refusal('unavailable', 'target_unavailable', message);
  }
}

/** The content of the item's whole work, as a first deposit. An item that is not for the target is shown by itself. */
async function contentForPreview(
  db: Database,
  target: Target,
  item: RoutedItem,
  now: Date,
): Promise<{ marker: string; content: WorkContent }> {
  const members = await db.selectFrom('items').select('id').where('work_id', '=', item.workId).execute();
  const work = exclusionFrom(target, item)
    ? [item]
    : [
        ...(
          await loadRoutedItems(
            db,
            members.map(({ id }) => id),
          )
        ).values(),
      ];
  const offering = work
    .filter((one) => one === item || !exclusionFrom(target, one))
    .map((one) => ({ ...one, isDeferred: false }));
  const content = combinedContent({ ...UNSENT, item_id: 0 }, offering, now, takesClosedFiles(target));
  if (!content) throw notFound(`item ${item.id}`);
  return { marker: content.lead.originId, content };
}
