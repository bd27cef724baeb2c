import type { ColumnType, Generated } from 'kysely';
import type { JsonObject } from '../record/record.ts';
import type { JsonColumn } from '../repository/tables.ts';
import type { ExchangeSummary } from '../sword-client/wire.ts';
import type { FieldMap } from './content/field-map.ts';
import type { Reading } from './holdings/reading.ts';
import type { Criteria } from './routing/criteria.ts';
import type { Route } from './routing/route.ts';
import type { Delivery, DeliveryState, Reason, UpdateState } from './state/delivery.ts';

type WithoutDefault = 'marker' | 'target' | 'item_id' | 'state';
/** A nullable column of `deliveries` has no default. */
type WithDefault<Value> = null extends Value ? Value : Generated<Value>;

declare module '../infra/postgres/database.ts' {
  interface Tables {
    targets: {
      name: string;
      platform: string;
      url: string;
      username: Generated<string>;
      sealed_credentials: string | null;
      collection: string | null;
      route: JsonColumn<Route | null>;
      criteria: JsonColumn<Criteria | null>;
      category_map: ColumnType<Record<string, string[]>, string | undefined, string>;
      defaults: ColumnType<JsonObject, string | undefined, string>;
      options: ColumnType<JsonObject, string | undefined, string>;
      poll_seconds: Generated<number>;
      timeout_seconds: Generated<number>;
      settle_seconds: Generated<number>;
      concurrency: Generated<number>;
      rate_per_minute: number | null;
      max_attempts: Generated<number>;
      holdings: Generated<string>;
      /** False for a target from before holdings were read, which keeps depositing during the first reading. */
      waits_for_holdings: Generated<boolean>;
      holdings_key: Generated<string>;
      holdings_reading: ColumnType<Reading, string | undefined, string>;
      holdings_read_at: Date | null;
      holdings_lease: string | null;
      holdings_busy_until: Date | null;
      edits_back: Generated<'apply' | 'off'>;
      after_publication: Generated<'direct' | 'review'>;
      embargo: Generated<'hold' | 'send_closed'>;
      field_map: ColumnType<FieldMap, string | undefined, string>;
      withdraw: Generated<boolean>;
      paused: Generated<boolean>;
      look_first_since: Date | null;
      created_at: Generated<Date>;
      takes_older: Generated<boolean>;
      backfill_after: number | null;
      failures: Generated<number>;
      failing_since: Date | null;
      retry_at: Date | null;
      message: Generated<string>;
      rate_used_until: Date | null;
      refused_sign_ins: Generated<number>;
      signing_in_until: Date | null;
      /** The ids of the deliveries that were refused since the last accepted deposit, up to a full run. */
      refused_deliveries: Generated<string[]>;
      refusing_since: Date | null;
      refusal: Generated<string>;
      /** The failure that admins were last told of. */
      announced_failure: Generated<string>;
    };
    deliveries: {
      [Column in keyof Delivery]: Column extends WithoutDefault ? Delivery[Column] : WithDefault<Delivery[Column]>;
    };
    delivery_items: { item_id: number; target: string; delivery_id: number; deferred_at_version: number | null };
    planning_queue: { target: string; item_id: number };
    delivery_events: {
      id: Generated<number>;
      delivery_id: number;
      at: Generated<Date>;
      action: string;
      actor: string;
      state: DeliveryState;
      reason: Reason;
      update_state: UpdateState;
      message: string;
      matched: Generated<string>;
      news: 'state' | 'update_state' | null;
      exchanges: JsonColumn<ExchangeSummary[] | null>;
    };
    delivery_counts: { target: string; state: DeliveryState; update_state: UpdateState; deliveries: number };
    delivery_activity: { hour: Date; target: string; state: DeliveryState; deliveries: number };
    /** The userids that are harvested from a server that is also a target. */
    paired_userids: { userid: string; target: string };
  }
}
