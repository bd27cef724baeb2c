alter table targets
  -- The settings under which the holdings were read. When these change, the reading starts again.
  add column holdings_key text not null default '',
  add column holdings_reading json not null default '{}',
  add column holdings_read_at timestamptz,
  add column holdings_lease uuid,
  -- No reader starts before this time: the end of a lease, or of the wait after a fault.
  add column holdings_busy_until timestamptz;

-- The records that a target has, whoever deposited them. They are not items.
create table holdings (
  id bigint generated always as identity primary key,
  target text not null references targets (name) on delete cascade,
  remote_id text collate "C" not null,
  -- Null for a record that was found by a search or in review.
  oai_id text collate "C",
  remote json,
  status json not null,
  record json not null,
  markers json not null,
  addresses json not null,
  has_full_text boolean not null,
  digest text not null,
  -- The last full reading that listed it.
  pass integer not null,
  unique (target, remote_id)
);
create index holdings_by_oai_id on holdings using hash (oai_id);
create index holdings_in_review on holdings (target) where status ->> 'state' <> 'published';

-- Only records that share a key are compared.
create table holding_keys (
  key bigint not null,
  holding_id bigint not null references holdings (id) on delete cascade,
  primary key (key, holding_id)
);
create index holding_keys_by_holding on holding_keys (holding_id);

-- These share their ids with the decisions about two items, so that one address undoes either kind.
create table holding_decisions (
  id bigint primary key default nextval('duplicate_decisions_id_seq'),
  item_id bigint not null,
  -- The decision lapses if the item later becomes another paper than it was in this version.
  item_version integer not null,
  target text not null references targets (name) on delete cascade,
  remote_id text collate "C" not null,
  verdict text not null check (verdict in ('same', 'different')),
  by_staff boolean not null,
  actor text not null,
  at timestamptz not null default now(),
  unique (item_id, target, remote_id)
);

alter table deliveries add column holding json, add column searched json;
create index deliveries_with_holding on deliveries (target, id) where holding is not null;
create index deliveries_offering_files on deliveries (id) where reason = 'already_there' and update_state = 'pending';
create index deliveries_idle on deliveries (target, id) where due_at is null and state in ('queued', 'held');
