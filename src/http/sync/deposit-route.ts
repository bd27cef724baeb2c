import type { RequestHandler } from 'express';
import { ListTooLarge } from '../../formats/list-errors.ts';
import { readList, readListEnvelope } from '../../formats/read-list.ts';
import { runYielding } from '../../infra/event-loop.ts';
import { depositList } from '../../lists/deposit/deposit-list.ts';
import type { EntryStatus } from '../../lists/deposit/entry.ts';
import type { ListEntry } from '../../record/list-entry.ts';
import { foldName } from '../../repository/accounts/caller.ts';
import type { Context } from '../../repository/context.ts';
import { invalid } from '../../repository/refusal.ts';
import { callerOf } from '../authentication.ts';
import { streamText } from '../stream-text.ts';
import type { ListGate } from './list-gate.ts';
import { depositParametersSchema } from './parameters.ts';
import { type ListBody, withListBody } from './read-list-body.ts';

type Parameters = Readonly<Record<string, unknown>>;

const STATUSES_PER_WRITE = 200;

export function depositRoute(context: Context, gate: ListGate): RequestHandler {
  return (request, response) =>
    withListBody(request, gate, context.settings.limits.maxListBytes, async (body) => {
      const { entries, parameters } = await readEntries(context, body, combined(request.query, body.fields));
      refuseOversizedEntries(entries);
      const { userid, collection, dry_run: dryRun } = depositParametersSchema.parse(parameters);
      const statuses = await depositList(context, callerOf(response), {
        userid: userid ?? undefined,
        collection: collection ?? undefined,
        dryRun,
        entries,
      });
      await streamText(response.type('json'), asJsonArray(statuses));
    });
}

async function readEntries(
  { settings }: Context,
  body: ListBody,
  given: Parameters,
): Promise<{ entries: ListEntry[]; parameters: Parameters }> {
  const list = body.takeList();
  if (!list) throw invalid('The form has no field "list".', 'missing_list');
  const options = { ...depositParametersSchema.parse(given), limits: settings.limits };
  if (body.isForm) return { entries: (await runYielding(readList(list, options))).entries, parameters: given };
  const { entries, parameters } = await runYielding(readListEnvelope(list, options));
  return { entries, parameters: combined(given, parameters) };
}

function refuseOversizedEntries(entries: readonly ListEntry[]): void {
  for (const entry of entries) {
    if ('error' in entry && entry.error === 'entry_too_large')
      throw new ListTooLarge(`${entry.message} The limit is OFFPRINT_MAX_ENTRY_BYTES.`);
  }
}

/** Guessing which of two values was meant could put a list under the wrong name, or make a dry run real. */
function combined(query: Parameters, body: Parameters): Parameters {
  for (const name of ['userid', 'collection', 'dry_run']) {
    const [a, b] = [query[name], body[name]].map((value) =>
      value == null ? undefined : foldName(JSON.stringify(value).replaceAll('"', '')),
    );
    const flagsAgree = name === 'dry_run' && ['1', 'true'].includes(a ?? '') && ['1', 'true'].includes(b ?? '');
    if (a !== undefined && b !== undefined && a !== b && !flagsAgree)
      throw invalid(`The query and the body give different values for ${name}.`);
  }
  return { ...body, ...query };
}

function* asJsonArray(statuses: readonly EntryStatus[]): Generator<string> {
  yield '[';
  for (let start = 0; start < statuses.length; start += STATUSES_PER_WRITE) {
    yield (start > 0 ? ',' : '') + JSON.stringify(statuses.slice(start, start + STATUSES_PER_WRITE)).slice(1, -1);
  }
  yield ']\n';
}
