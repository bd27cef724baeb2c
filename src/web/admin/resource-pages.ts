import type { Caller } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { pageByName, type PageByName, type Page as Rows } from '../../repository/paging.ts';
import { fill, orShowAgain } from '../forms/controls.ts';
import { changedValues, newValues, type Setting, storedSettings } from '../forms/settings.ts';
import { type Page, page, type Visit } from '../frame/page.ts';

/** Something that admins list, add, change and delete. Its views are `admin/<plural>` and `admin/<noun>`. */
export interface Resource<Row extends { readonly name: string }> {
  readonly noun: string;
  /** What deleting one does, and does not do. */
  readonly deletion: string;
  /** What a new one's form starts with. */
  readonly blank?: object;
  /** `row` is undefined for a new one. */
  settings(visit: Visit, row: Row | undefined): Promise<Setting[]> | Setting[];
  list(context: Context, caller: Caller, page: PageByName): Promise<Rows<Row>>;
  read(context: Context, caller: Caller, name: string): Promise<Row>;
  /** Without it, the resource has a page of its own for adding one. A `secret` is shown once. */
  create?(context: Context, caller: Caller, values: unknown): Promise<Row & { readonly secret?: string }>;
  change(context: Context, caller: Caller, name: string, values: unknown): Promise<unknown>;
  remove(context: Context, caller: Caller, name: string): Promise<void>;
  /** More for its page to show. */
  details?(visit: Visit, row: Row): Promise<object>;
  /** More for the list to show. */
  listDetails?(visit: Visit): Promise<object>;
  /** Buttons that post to `/admin/<plural>/<name>/<action>`. Each returns its notice. */
  readonly actions?: Readonly<Record<string, (visit: Visit, name: string) => Promise<string>>>;
}

export function resourcePages<Row extends { readonly name: string }>(resource: Resource<Row>): Page[] {
  const { noun } = resource;
  const home = `/admin/${noun}s`;
  const pathOf = (name: string): string => `${home}/${encodeURIComponent(name)}`;

  async function showNew(visit: Visit, problem?: string, status?: number): Promise<void> {
    const settings = await resource.settings(visit, undefined);
    const controls = fill(settings, storedSettings(resource.blank ?? {}), visit.form);
    visit.show('admin/new-resource', { noun, controls, problem }, status);
  }

  async function create(visit: Visit): Promise<void> {
    const values = newValues(await resource.settings(visit, undefined), visit.form);
    const row = await resource.create?.(visit.context, visit.caller, values);
    const secret = row?.secret ? ` Copy its secret now, for it is not shown again: ${row.secret}` : '';
    visit.go(row ? pathOf(row.name) : home, `The ${noun} is added.${secret}`);
  }

  /** A POST about one of them. If it is refused, its page says why. */
  const posting = (action: string, work: (visit: Visit, name: string) => Promise<void>): Page =>
    page('post', `${home}/:name${action}`, 'admin', (visit) =>
      orShowAgain(
        visit,
        () => work(visit, visit.params['name'] ?? ''),
        (problem, status) => showResource(resource, visit, { problem }, status),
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
    ...(resource.create ? adding : []),
    page('get', home, 'admin', async (visit) => {
      const listed = await resource.list(visit.context, visit.caller, pageByName.parse(visit.query));
      visit.show(`admin/${noun}s`, { noun, ...listed, ...(await resource.listDetails?.(visit)) });
    }),
    page('get', `${home}/:name`, 'admin', (visit) => showResource(resource, visit)),
    posting('', async (visit, name) => {
      const values = await editedValues(resource, visit, await resource.read(visit.context, visit.caller, name));
      const isChanged = Object.keys(values).length > 0;
      if (isChanged) await resource.change(visit.context, visit.caller, name, values);
      visit.go(pathOf(name), isChanged ? 'Saved.' : 'Nothing was changed.');
    }),
    posting('/delete', async ({ context, caller, go }, name) => {
      await resource.remove(context, caller, name);
      go(home, `The ${noun} ${name} is deleted.`);
    }),
    ...Object.entries(resource.actions ?? {}).map(([action, act]) =>
      posting(`/${action}`, async (visit, name) => visit.go(pathOf(name), await act(visit, name))),
    ),
  ];
}

export async function editedValues<Row extends { readonly name: string }>(
  resource: Resource<Row>,
  visit: Visit,
  row: Row,
): Promise<Record<string, unknown>> {
  return changedValues(await resource.settings(visit, row), row, visit.form);
}

/** Its form keeps whatever was typed into it. */
export async function showResource<Row extends { readonly name: string }>(
  resource: Resource<Row>,
  visit: Visit,
  more: object = {},
  status?: number,
): Promise<void> {
  const { noun, deletion } = resource;
  const row = await resource.read(visit.context, visit.caller, visit.params['name'] ?? '');
  const controls = fill(await resource.settings(visit, row), storedSettings(row), visit.form);
  const address = `${visit.site.root}/admin/${noun}s/${encodeURIComponent(row.name)}`;
  const details = await resource.details?.(visit, row);
  visit.show(`admin/${noun}`, { noun, deletion, row, controls, address, ...details, ...more }, status);
}
