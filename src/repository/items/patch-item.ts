import jsonPatch, { type Operation } from 'fast-json-patch';
import { z } from 'zod';
import { errorMessage } from '../../infra/start-error.ts';
import { type BibRecord, isJsonObject } from '../../record/record.ts';
import type { Caller } from '../accounts/caller.ts';
import type { Context } from '../context.ts';
import { invalid, Refusal } from '../refusal.ts';
import { editItem } from './edit-item.ts';
import type { Item } from './item.ts';

const pointer = z
  .string()
  .regex(/^(\/.*)?$/s, 'must be a JSON Pointer, such as /title')
  .refine((path) => !path.split('/').some((part) => part in Object.prototype), 'names a built-in property');
const value = z.unknown().refine((given) => given !== undefined, 'is required');

export const patchSchema = z
  .array(
    z.discriminatedUnion('op', [
      z.object({ op: z.enum(['add', 'replace', 'test']), path: pointer, value }),
      z.object({ op: z.enum(['move', 'copy']), path: pointer, from: pointer }),
      z.object({ op: z.literal('remove'), path: pointer }),
    ]),
  )
  .max(1000);
export type Patch = z.output<typeof patchSchema>;

export function patchItem(
  context: Context,
  caller: Caller,
  id: number,
  patch: Patch,
  ifVersion?: number,
): Promise<Item> {
  const { maxEntryBytes } = context.settings.limits;
  return editItem(context, caller, id, ({ record }) => ({ record: patched(record, patch, maxEntryBytes) }), ifVersion);
}

function patched(record: BibRecord, patch: Patch, maxBytes: number): BibRecord {
  let document: unknown = structuredClone(record);
  let copiedBytes = 0;
  for (const [index, operation] of patch.entries()) {
    try {
      document = jsonPatch.applyOperation(document, structuredClone(operation) as Operation, true).newDocument;
    } catch (error) {
      const message = `Operation ${index + 1} (${operation.op} ${operation.path}) failed: ${errorMessage(error).split('\n')[0]}.`;
      throw operation.op === 'test'
        ? new Refusal('conflict', 'test_failed', message)
        : invalid(message, 'invalid_patch');
    }
    // A few copies of copies double the record each time.
    if (operation.op === 'copy')
      copiedBytes += JSON.stringify(jsonPatch.getValueByPointer(document, operation.from) ?? '').length;
    if (copiedBytes > maxBytes) {
      throw new Refusal(
        'too_large',
        'entry_too_large',
        `The patch copies more than ${maxBytes} bytes (OFFPRINT_MAX_ENTRY_BYTES).`,
      );
    }
  }
  if (!isJsonObject(document)) throw invalid('A record must be a JSON object.', 'invalid_patch');
  return document;
}
