import { z } from 'zod';
import type { Caller } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { type Page, pageById, pageByName } from '../../repository/paging.ts';
import { byId, byName, operation, type Operation, paged } from './operation.ts';

/** How the resources of one kind are identified in a path, and paged in a list. */
interface ResourceKey<Key> {
  readonly name: 'name' | 'id';
  readonly schema: z.ZodType<Key>;
  readonly page: z.ZodType<{ limit: number; after?: Key }> & z.ZodObject;
}
export const NAME_KEY: ResourceKey<string> = { name: 'name', schema: byName.shape.name, page: pageByName };
export const ID_KEY: ResourceKey<number> = { name: 'id', schema: byId.shape.id, page: pageById };

/** The schemas and use cases of something that is listed, added, changed and deleted. The API and the pages share it. */
export interface AdminResource<Row, New = unknown, Change = unknown, Key = string> {
  readonly noun: string;
  readonly key: ResourceKey<Key>;
  readonly schemas: {
    readonly row: z.ZodType;
    /** The reply to `create`, if it has more than `row`. */
    readonly created?: z.ZodType;
    readonly create: z.ZodType<New> & z.ZodObject;
    readonly change: z.ZodType<Change> & z.ZodObject;
  };
  list(context: Context, caller: Caller, page: { limit: number; after?: Key }): Promise<Page<Row>>;
  read(context: Context, caller: Caller, key: Key): Promise<Row>;
  /** A `secret` in the result is shown only this once. */
  create(context: Context, caller: Caller, wanted: New): Promise<Row & { readonly secret?: string }>;
  change(context: Context, caller: Caller, key: Key, change: Change): Promise<Row>;
  remove(context: Context, caller: Caller, key: Key): Promise<void>;
}

export const VERBS = ['list', 'create', 'read', 'change', 'remove'] as const;
type Verb = (typeof VERBS)[number];

/** Returns the five usual operations under `/api/<noun>s`. `summaries` replaces the default ones. */
export function resourceOperations<Row, New, Change, Key>(
  resource: AdminResource<Row, New, Change, Key>,
  adminOnly: readonly Verb[],
  summaries: Partial<Record<Verb, string>>,
): Operation[] {
  const { noun, key, schemas } = resource;
  const all = { path: `/api/${noun}s` };
  const one = { path: `${all.path}/{${key.name}}`, params: z.object({ [key.name]: key.schema }) };
  const about = (verb: Verb, summary: string): Pick<Operation, 'summary' | 'role'> => ({
    summary: summaries[verb] ?? summary,
    role: adminOnly.includes(verb) ? 'admin' : undefined,
  });
  return [
    operation(
      { ...all, ...about('list', `List ${noun}s`), method: 'get', query: key.page, result: z.array(schemas.row) },
      async (call) => paged(call, await resource.list(call.context, call.caller, call.query)),
    ),
    operation(
      {
        ...all,
        ...about('create', `Create a ${noun}`),
        method: 'post',
        body: schemas.create,
        result: schemas.created ?? schemas.row,
        status: 201,
      },
      ({ context, caller, body }) => resource.create(context, caller, body),
    ),
    operation(
      { ...one, ...about('read', `Read a ${noun}`), method: 'get', result: schemas.row },
      ({ context, caller, params }) => resource.read(context, caller, params[key.name] as Key),
    ),
    operation(
      { ...one, ...about('change', `Change a ${noun}`), method: 'patch', body: schemas.change, result: schemas.row },
      ({ context, caller, params, body }) => resource.change(context, caller, params[key.name] as Key, body),
    ),
    operation({ ...one, ...about('remove', `Delete a ${noun}`), method: 'delete' }, ({ context, caller, params }) =>
      resource.remove(context, caller, params[key.name] as Key),
    ),
  ];
}
