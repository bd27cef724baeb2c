import { randomBytes } from 'node:crypto';
import { sendList } from '../../http/sync/fetch-route.ts';
import { fetchParametersSchema } from '../../http/sync/parameters.ts';
import { depositList } from '../../lists/deposit/deposit-list.ts';
import { fetchList } from '../../lists/fetch/fetch-list.ts';
import { countOwnerItems, listFilterSchema, listOwnerItems } from '../../lists/owner-list.ts';
import { isEmpty } from '../../record/record.ts';
import { nameProfile, ownerProfileOf } from '../../repository/accounts/profiles.ts';
import { invalid } from '../../repository/refusal.ts';
import { orShowAgain } from '../forms/controls.ts';
import { type PageRoute, page, typed, type Visit } from '../frame/page.ts';
import { itemHeading } from './item-heading.ts';
import { collectionControl, listOwner } from './list-owner.ts';
import { editedRecord, recordForm } from './record-form.ts';

const ITEMS_PER_PAGE = 50;
const BLANK = { type: 'article' };

export const listPages: readonly PageRoute[] = [
  page('get', '/list', 'account', async (visit) => {
    const { context, caller, query } = visit;
    const owner = listOwner(visit);
    const filter = listFilterSchema.parse({ ...query, limit: ITEMS_PER_PAGE });
    const [{ rows, next }, counts] = await Promise.all([
      listOwnerItems(context, caller, owner.userid, filter),
      countOwnerItems(context, caller, owner.userid),
    ]);
    const entries = rows.map(({ item, deliveries, hasConflicts }) => ({
      ...itemHeading(item),
      deliveries,
      hasConflicts,
    }));
    visit.show('researcher/list', { owner, entries, next, counts, shownTab: filter.show });
  }),

  page('get', '/list/export', 'account', async ({ context, caller, query, response }) => {
    const { userid, format } = fetchParametersSchema.parse(query);
    const list = await fetchList(context, caller, { userid });
    await sendList(response.attachment('publications.json').set('Cache-Control', 'no-store'), list, format);
  }),

  page('get', '/list/share', 'account', async (visit) => {
    const owner = listOwner(visit);
    visit.show('researcher/share', { owner, profile: await ownerProfileOf(visit.context, visit.caller, owner.userid) });
  }),

  page('post', '/list/share', 'account', async (visit) => {
    const { userid, suffix } = listOwner(visit);
    await nameProfile(visit.context, visit.caller, userid, typed(visit, 'display_name'));
    visit.go(`/list/share${suffix}`, 'Saved.');
  }),

  page('get', '/list/new', 'account', (visit) => showNewItem(visit)),

  page('post', '/list/new', 'account', (visit) => {
    const create = async (): Promise<void> => {
      const given = Object.entries(editedRecord(BLANK, visit.form)).filter(([, value]) => !isEmpty(value));
      // The refid comes with the form, so that sending it twice makes one item.
      const entries = [{ fields: { ...Object.fromEntries(given), refid: typed(visit, 'refid') } }];
      const request = { userid: listOwner(visit).userid, collection: typed(visit, 'collection'), entries };
      const [status] = await depositList(visit.context, visit.caller, request);
      if (!status || status.repo_error) throw invalid(status?.repo_statusmsg ?? 'Nothing was deposited.');
      visit.go(`/items/${status.repo_submissionid}`, 'Added. You can attach its files now.');
    };
    return orShowAgain(visit, create, (problem, status) => showNewItem(visit, problem, status));
  }),
];

async function showNewItem(visit: Visit, problem?: string, status?: number): Promise<void> {
  const data = {
    owner: listOwner(visit),
    problem,
    refid: `web-${randomBytes(6).toString('hex')}`,
    collection: { ...(await collectionControl(visit)), value: typed(visit, 'collection') },
    sections: recordForm(BLANK, problem ? visit.form : undefined),
  };
  visit.show('researcher/new-item', data, status);
}
