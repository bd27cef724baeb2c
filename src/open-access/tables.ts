import type { ColumnType, Generated } from 'kysely';
import type { JsonColumn } from '../repository/tables.ts';
import type { AccessReason, AccessStatus, TargetStanding } from './status.ts';

declare module '../infra/postgres/database.ts' {
  interface Tables {
    open_access_works: {
      work_id: number;
      item_id: number;
      year: number | null;
      type: string;
      status: AccessStatus;
      reason: AccessReason;
      embargo_until: string | null;
      date_accepted: string | null;
      date_deposited: string | null;
      days_to_deposit: number | null;
      changes_at: ColumnType<Date | null, string | null>;
      funder_words: string;
      funders: JsonColumn<string[]>;
      targets: JsonColumn<TargetStanding[]>;
    };
    open_access_items: { work_id: number; item_id: number; may_remind: boolean };
    open_access_backfill: { only_row: Generated<boolean>; after_id: number; done: number; items: number };
    open_access_reminders: { userid: string; at: Generated<Date> };
  }
}
