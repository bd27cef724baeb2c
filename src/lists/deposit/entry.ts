import { z } from 'zod';
import type { ItemFile } from '../../record/item-file.ts';
import type { BrokenEntry, ReadEntry } from '../../record/list-entry.ts';
import type { BibRecord, JsonValue } from '../../record/record.ts';
import { itemStatusSchema } from '../../repository/items/item-status.ts';

/** What SWORD and harvests can say about an entry, beyond its fields. */
export interface EntryExtras {
  /** Added to the item's files, replacing any of the same name. They must be in the file store already. */
  readonly files?: readonly ItemFile[];
  /** `true` holds a new item back; `false` completes one. */
  readonly inProgress?: boolean;
  /** Origin URNs and addresses by which the same work may be known here. */
  readonly sameAs?: readonly string[];
  /** Brings the item back, if it was this same caller that withdrew it. */
  readonly reinstate?: boolean;
  /** Equal content does not make it the same item, nor the same work. */
  readonly alwaysNew?: boolean;
}

export type DepositEntry = (ReadEntry & EntryExtras) | BrokenEntry;

const ENTRY_ERRORS = [
  'not_found',
  'id_mismatch',
  'refid_reused',
  'duplicate_refid',
  'duplicate_id',
  'unreadable_entry',
  'entry_too_large',
  'invalid_record',
  'empty_entry',
  'missing_fields',
  'not_public',
  'unknown_base_version',
] as const;

export interface EntryFailure {
  readonly code: (typeof ENTRY_ERRORS)[number];
  readonly message: string;
}

/** An entry with the client's instructions taken apart from the record. */
export interface ParsedEntry extends EntryExtras {
  readonly clientRefid: JsonValue;
  readonly refid: string | undefined;
  readonly formerRefid: string | undefined;
  readonly submissionId: number | undefined;
  readonly originId: string | undefined;
  readonly sent: BibRecord;
  readonly baseVersion: number | undefined;
  readonly resolve: readonly string[];
  readonly withdraw: boolean;
  readonly warnings: readonly string[];
  readonly line: number | undefined;
  readonly failure: EntryFailure | undefined;
  /** A hash of what was sent. If the account sends the same again, no merge is needed. */
  readonly sentHash: string;
}

export const entryStatusSchema = itemStatusSchema.extend({
  client_refid: z.unknown().describe('The `refid`, as it was sent.'),
  repo_action: z.enum(['created', 'updated', 'unchanged', 'failed']),
  repo_error: z.enum(ENTRY_ERRORS).optional(),
  repo_warnings: z.array(z.string()).optional(),
  repo_duplicate_in_list: z
    .array(z.number())
    .optional()
    .describe('In a dry run: new entries for the same paper, by position from 0.'),
  repo_possible_duplicate_in_list: z
    .array(z.number())
    .optional()
    .describe('In a dry run: the same for possible duplicates.'),
});
export type EntryStatus = z.output<typeof entryStatusSchema>;
