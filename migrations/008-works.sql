-- The version at which each item was last matched. Nothing is delivered for an item whose row is missing or behind.
create table match_entries (
  item_id bigint primary key,
  version integer not null,
  keys json not null
);
-- Only items that share a key are compared.
create table match_keys (
  key bigint not null,
  item_id bigint not null,
  primary key (key, item_id)
);

-- Two items of different works that may be one paper.
create table duplicate_questions (
  item_id bigint not null,
  other_id bigint not null,
  reason text not null,
  -- False when the two works are known to differ, so that only one item's place is in doubt.
  holds_delivery boolean not null,
  primary key (item_id, other_id),
  check (item_id < other_id)
);
create index duplicate_questions_by_other on duplicate_questions (other_id);

create table duplicate_decisions (
  id bigint generated always as identity primary key,
  item_id bigint not null,
  other_id bigint not null,
  verdict text not null check (verdict in ('same', 'different')),
  -- Whom it speaks for: the staff, both owners, or the owner of one of the two items.
  side text not null check (side in ('staff', 'both', 'item', 'other')),
  actor text not null,
  at timestamptz not null default now(),
  unique (item_id, other_id, side),
  check (item_id < other_id)
);
create index duplicate_decisions_by_other on duplicate_decisions (other_id);

-- What staff have said about an item's part in the deliveries of its work.
create table work_roles (
  item_id bigint primary key,
  role text not null check (role in ('lead', 'excluded'))
);

-- Has its one row while items from before this migration are being matched.
create table regrouping (
  only_row boolean primary key default true check (only_row),
  step text not null check (step in ('index', 'group')),
  after_id bigint not null,
  done bigint not null,
  items bigint not null
);
insert into regrouping (step, after_id, done, items) select 'index', 0, 0, count(*) from items having count(*) > 0;

alter table items add column merged_into bigint;
create index items_by_survivor on items (merged_into) where merged_into is not null;
create index sync_links_without_refid on sync_links (userid) where refid is null;

alter table deliveries
  -- The origin id that the remote record bears. It stays when another item takes the lead.
  add column marker uuid,
  -- The item and version whose metadata was last sent.
  add column sent_item_id bigint,
  add column sent_version integer,
  add column sent_files json not null default '[]',
  -- By item id: what the owner is told, where the target has less than that item offers.
  add column item_notes json not null default '{}',
  -- Set when the work's items belong to that other delivery. This one then has no rows in `delivery_items`.
  add column duplicate_of bigint;
update deliveries set
  marker = items.origin_id,
  sent_item_id = items.id,
  sent_version = coalesce((
    select max(version) from item_versions
    where item_id = items.id and at <= to_timestamp((doubt ->> 'since')::float8 / 1000)
  ), items.version),
  sent_files = coalesce((
    select json_agg(json_strip_nulls(
      json_build_object('name', key, 'sha256', value, 'itemId', items.id, 'isKept', nullif(kept, false))))
    from json_each_text(progress -> 'sent' -> 'files')
  ), '[]')
from items where items.id = deliveries.item_id;
alter table deliveries alter column marker set not null;
create index deliveries_by_marker on deliveries (marker);
create index deliveries_superseded_by_item on deliveries (item_id) where duplicate_of is not null;
create index deliveries_superseded on deliveries (duplicate_of) where duplicate_of is not null;

-- While the item is at this version, it adds nothing to the delivery. An edit or a backfill ends that.
alter table delivery_items add column deferred_at_version integer;
update delivery_items set deferred_at_version = items.version
from deliveries, items
where deliveries.id = delivery_id and items.id = delivery_items.item_id and items.id <> deliveries.item_id
  and deliveries.remote_id <> '';
-- Items are linked first, so that a new delivery is saved once, in its right state.
alter table delivery_items alter constraint delivery_items_delivery_id_fkey deferrable initially deferred;
