import type { BibRecord } from '../../record/record.ts';
import type { JsonColumn } from '../../repository/tables.ts';
import type { WorkFile } from '../content/work-files.ts';

/** Our writes since the last read of a copy. They may or may not have arrived. */
export interface Writing {
  /** The new values of the fields that changed. A removed field is `""`. */
  readonly changes: BibRecord;
  /** The letters of each text that went with them, including the target's defaults. */
  readonly texts: readonly string[];
}

/** Changes to a published copy: new values of fields, and further files. */
export interface CopyChanges {
  readonly record: BibRecord;
  readonly files: readonly WorkFile[];
}

/** What moderators have been asked, and have answered, about changes that the copy does not have yet. */
export interface Approvals {
  readonly awaited: CopyChanges;
  readonly accepted: CopyChanges;
  readonly declined: CopyChanges;
  /** The reason that was last given for declining. */
  readonly reason: string;
}

declare module '../../infra/postgres/database.ts' {
  interface Tables {
    remote_copies: {
      delivery_id: number;
      remote_id: string;
      /** It grows with each write, so that a read which was overtaken is dropped. */
      revision: number;
      /** The work's record as it last went to the target. */
      sent: JsonColumn<BibRecord>;
      /** The fields that the target's curators have changed since, as we would write them. */
      curated: JsonColumn<BibRecord>;
      /** The target's own record at our previous read. */
      last_read: JsonColumn<BibRecord | null>;
      writing: JsonColumn<Writing | null>;
      approvals: JsonColumn<Approvals | null>;
    };
  }
}
