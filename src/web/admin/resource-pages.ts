import type { AdminResource } from '../../http/api/resource.ts';
import { notFound } from '../../repository/refusal.ts';
import { type Setting, settingsOf } from '../../repository/resource-settings.ts';
import { fill, orShowAgain } from '../forms/controls.ts';
import { changedValues, controlOf, newValues, type SettingControl, storedSettings } from '../forms/settings.ts';
import { type PageRoute, page, typed, type Visit } from '../frame/page.ts';
import { collectionControl } from '../researcher/list-owner.ts';
import { targetChoices } from './target-choices.ts';

/** What the pages add to a resource. Their views are `admin/<noun>s` and `admin/<noun>`. */
export interface ResourceView<Row, Key = string> {
  readonly resource: AdminResource<Row, unknown, unknown, Key>;
  /** Tells the admin what deleting one does, and what it leaves. */
  readonly deletion: string;
  readonly hasOwnAddPage?: boolean;
  /** Replaces a control that was derived from the schema with any number of others. `row` is undefined when adding. */
  adjust?(control: SettingControl, row: Row | undefined, visit: Visit): SettingControl | SettingControl[];
  /** Returns more data for the view of one resource. */
  details?(visit: Visit, row: Row): Promise<object>;
  /** Returns more data for the view of the list. */
  listDetails?(visit: Visit): Promise<object>;
  /** Handlers for the buttons that post to `/admin/<noun>s/<key>/<action>`. Each returns the notice to show. */
  readonly actions?: Readonly<Record<string, (visit: Visit, key: Key) => Promise<string>>>;
}

export function resourcePages<Row extends object, Key>(view: ResourceView<Row, Key>): PageRoute[] {
  const { resource } = view;
  const { noun, schemas } = resource;
  const home = `/admin/${noun}s`;
  const pathOf = (key: Key | string): string => `${home}/${encodeURIComponent(String(key))}`;

  async function showNew(visit: Visit, problem?: string, status?: number): Promise<void> {
    const settings = await formControls(view, visit);
    const initial = Object.fromEntries(settings.map((control) => [control.name, control.initial]));
    const controls = fill(settings, storedSettings(initial), visit.form);
    visit.show('admin/new-resource', { noun, controls, problem }, status);
  }

  async function create(visit: Visit): Promise<void> {
    const values = schemas.create.parse(newValues(await formControls(view, visit), visit.form));
    const row = await resource.create(visit.context, visit.caller, values);
    const secret = row.secret ? ` Copy its secret now, for it is not shown again: ${row.secret}` : '';
    visit.go(pathOf(named(view, row).name), `The ${noun} is added.${secret}`);
  }

  async function pause(visit: Visit, key: Key): Promise<string> {
    const paused = typed(visit, 'paused') !== '';
    await resource.change(visit.context, visit.caller, key, { paused });
    return paused ? 'Paused.' : 'Resumed.';
  }

  /** Makes a POST route for one resource. If the request is refused, the resource's page shows why. */
  const posting = (action: string, work: (visit: Visit, key: Key) => Promise<void>): PageRoute =>
    page('post', `${home}/:name${action}`, 'admin', (visit) =>
      orShowAgain(
        visit,
        () => work(visit, keyOf(view, visit)),
        (problem, status) => showResource(view, visit, { problem }, status),
      ),
    );

  const adding = [
    page('get', `/admin/add/${noun}`, 'admin', (visit) => showNew(visit)),
    page('post', `/admin/add/${noun}`, 'admin', (visit) =>
      orShowAgain(
        visit,
        () => create(visit),
        (problem, status) => showNew(visit, problem, status),
      ),
    ),
  ];
  return [
    ...(view.hasOwnAddPage ? [] : adding),
    page('get', home, 'admin', async (visit) => {
      const { rows, next } = await resource.list(visit.context, visit.caller, resource.key.page.parse(visit.query));
      const details = await view.listDetails?.(visit);
      visit.show(`admin/${noun}s`, { noun, rows: rows.map((row) => named(view, row)), next, ...details });
    }),
    page('get', `${home}/:name`, 'admin', (visit) => showResource(view, visit)),
    posting('', async (visit, key) => {
      const values = await editedValues(view, visit, await resource.read(visit.context, visit.caller, key));
      const isChanged = Object.keys(values).length > 0;
      if (isChanged) await resource.change(visit.context, visit.caller, key, schemas.change.parse(values));
      visit.go(pathOf(key), isChanged ? 'Saved.' : 'Nothing was changed.');
    }),
    posting('/delete', async ({ context, caller, go }, key) => {
      await resource.remove(context, caller, key);
      go(home, `The ${noun} ${String(key)} is deleted.`);
    }),
    ...Object.entries({ ...('paused' in schemas.change.shape && { pause }), ...view.actions }).map(([action, act]) =>
      posting(`/${action}`, async (visit, key) => visit.go(pathOf(key), await act(visit, key))),
    ),
  ];
}

export async function editedValues<Row extends object, Key>(
  view: ResourceView<Row, Key>,
  visit: Visit,
  row: Row,
): Promise<Record<string, unknown>> {
  return changedValues(await formControls(view, visit, row), row, visit.form);
}

/** Shows the page of one resource. After a POST, its form keeps what was typed. */
export async function showResource<Row extends object, Key>(
  view: ResourceView<Row, Key>,
  visit: Visit,
  more: object = {},
  status?: number,
): Promise<void> {
  const { resource, deletion } = view;
  const { noun } = resource;
  const row = named(view, await resource.read(visit.context, visit.caller, keyOf(view, visit)));
  const controls = fill(await formControls(view, visit, row), storedSettings(row), visit.form);
  const address = `${visit.site.root}/admin/${noun}s/${encodeURIComponent(row.name)}`;
  const details = await view.details?.(visit, row);
  visit.show(`admin/${noun}`, { noun, deletion, row, controls, address, ...details, ...more }, status);
}

/** Returns the controls for adding a resource or, given a `row`, for changing it. Pausing has a button instead. */
async function formControls<Row, Key>(
  view: ResourceView<Row, Key>,
  visit: Visit,
  row?: Row,
): Promise<SettingControl[]> {
  const { create, change } = view.resource.schemas;
  const settings = settingsOf(create).filter(({ name }) => name !== 'paused' && (!row || name in change.shape));
  const controls = await Promise.all(settings.map((setting) => controlFor(setting, visit, Boolean(row))));
  return controls.flatMap((control) => view.adjust?.(control, row, visit) ?? control);
}

async function controlFor(setting: Setting, visit: Visit, isStored: boolean): Promise<SettingControl> {
  const control = controlOf(setting);
  if (setting.kind === 'secret' && isStored)
    return { ...control, required: false, hint: `${control.hint} Leave it blank to keep the current one.` };
  if (!setting.refersTo) return control;
  const choices =
    setting.refersTo === 'target' ? await targetChoices(visit, 'None') : (await collectionControl(visit)).choices;
  return { ...control, kind: 'select', choices };
}

function keyOf<Row, Key>({ resource }: ResourceView<Row, Key>, { params }: Visit): Key {
  const key = resource.key.schema.safeParse(params['name']);
  if (!key.success) throw notFound('such page');
  return key.data;
}

/** The views call every resource by its `name`, which for a webhook is its id. */
function named<Row extends object, Key>({ resource }: ResourceView<Row, Key>, row: Row): Row & { name: string } {
  return { ...row, name: String(Reflect.get(row, resource.key.name)) };
}
